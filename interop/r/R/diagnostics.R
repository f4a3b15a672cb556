# Diagnostics are values. A fit keeps them in a data frame, and each is raised as a condition whose class holds its code.

# `taus` and `terms` are lists, with a vector for each diagnostic.
new_diagnostics <- function(code, severity, taus, terms, text) {
  new_frame(list(code = code, severity = severity, taus = taus, terms = terms, text = text))
}

read_diagnostics <- function(fields) {
  new_diagnostics(
    code = fields$notes.code,
    severity = fields$notes.severity,
    taus = split_runs(fields$notes.taus, fields$notes.tau_count),
    terms = split_runs(fields$notes.terms, fields$notes.term_count),
    text = fields$notes.text
  )
}

# Values that lie end to end, as a list of runs of the given sizes.
split_runs <- function(values, sizes) {
  if (!length(sizes)) {
    return(list())
  }
  starts <- cumsum(sizes) - sizes
  lapply(seq_along(sizes), function(run) values[starts[[run]] + seq_len(sizes[[run]])])
}

# `notes` has the same rows in plain columns, which write.csv() can take.
keep_diagnostics <- function(fit, diagnostics) {
  columns <- unclass(diagnostics)
  fit$diagnostics <- diagnostics
  fit$notes <- new_frame(list(text = columns$text, warning = columns$severity == "warning", code = columns$code))
  fit
}

# Those of a first stage that ran apart, less the kinds that the second stage has reported for all the rows.
merge_diagnostics <- function(first, second) rbind(first[!first$code %in% second$code & !duplicated(first$text), ], second)

signal_diagnostics <- function(diagnostics) {
  diagnostics <- unclass(diagnostics)
  for (row in seq_along(diagnostics$code)) {
    signal_diagnostic(
      diagnostics$code[[row]], diagnostics$severity[[row]], diagnostics$text[[row]],
      taus = diagnostics$taus[[row]], terms = diagnostics$terms[[row]]
    )
  }
}

signal_diagnostic <- function(code, severity, text, taus = numeric(), terms = character()) {
  own_class <- paste0("qbridge_", chartr("-", "_", code))
  condition <- list(message = text, call = NULL, code = code, severity = severity, taus = taus, terms = terms)
  if (severity == "warning") {
    warning(structure(condition, class = c(own_class, "qbridge_warning", "warning", "condition")))
  } else {
    condition$message <- paste0(text, "\n")
    message(structure(condition, class = c(own_class, "qbridge_note", "simpleMessage", "message", "condition")))
  }
}

count_rows <- function(count) paste(format(count, big.mark = ","), if (count == 1) "row" else "rows")

quote_names <- function(names) toString(sQuote(names, FALSE))

suggest <- function(name, known) {
  distance <- utils::adist(name, known, ignore.case = TRUE)
  if (length(known) && min(distance) <= max(2, nchar(name) %/% 3)) {
    paste0(" Did you mean '", known[[which.min(distance)]], "'?")
  }
}
