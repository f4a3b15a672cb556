# Which predictions the effects identify. The engine finds the structure of the fit's rows, and R applies it to new ones.

# Whether each row of a design joins levels that no rows of the fit link, or changes a term that the effects absorbed.
is_unidentified <- function(fit, design, env) {
  absorbed <- intersect(unlist(fit$diagnostics$terms[fit$diagnostics$code == "absorbed-terms"]), names(design$columns))
  absorbed <- setdiff(absorbed, fit_terms(fit))
  if (!length(fit$effects) || (length(fit$effects) == 1L && !length(absorbed))) {
    return(FALSE)
  }
  data <- tryCatch(fit_data(fit, env), qbridge_error = function(e) NULL)
  if (is.null(data)) {
    text <- "The fit was saved without its data, so it cannot be checked that the effects identify these predictions."
    signal_diagnostic("unchecked-prediction", "note", text)
    return(FALSE)
  }
  answer <- effect_structure(fit, data, absorbed)
  is_unlinked <- rowSums(abs(sums_by_row(fit, answer$shifts, design)) > answer$tolerance) > 0
  implied <- sums_by_row(fit, answer$absorbed.value, design)
  is_changed <- function(term) abs(design$columns[[absorbed[[term]]]] - implied[, term]) > answer$absorbed.tolerance[[term]]
  Reduce(`|`, lapply(seq_along(absorbed), is_changed), is_unlinked)
}

effect_structure <- function(fit, data, absorbed = character()) {
  rows <- used_rows(fit)
  levels <- Map(match_rows, effect_ids(fit, data, NULL, rows), lapply(fit$effects, `[[`, "levels"))
  if (anyNA(levels, recursive = TRUE)) fail("The variables of the effects have changed since the fit; fit the model again.")
  terms <- if (length(absorbed)) design_on(fit, data, NULL, rows)$columns[absorbed] else list()
  ask_identified(levels, effect_slopes(fit, data, NULL, rows), terms)
}

# `values` has one or more runs of a value per level, set by set. The result has a column for each run.
sums_by_row <- function(fit, values, design) {
  sizes <- vapply(fit$effects, function(set) nrow(set$values), 0)
  runs <- matrix(values, nrow = sum(sizes))
  part <- function(level, slope, start) runs[start + level, , drop = FALSE] * (slope %||% 1)
  Reduce(`+`, Map(part, design$levels, design$slopes, cumsum(sizes) - sizes))
}
