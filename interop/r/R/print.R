# Printing, and tables for publication.

# A fit that was saved without its title.
saved_titles <- c(
  qr = "Quantile regression", ivqr = "IV quantile regression", mmqr = "Quantiles via moments",
  groupqr = "Grouped quantile regression", ols = "Least squares"
)

print_header <- function(fit) {
  cat(paste0(fit[["title"]] %||% saved_titles[[fit$estimator]], ": ", deparse1(fit$formula)), fit$header, sep = "\n")
}

print_notes <- function(notes) if (nrow(notes)) cat("", strwrap(paste("-", notes$text), exdent = 2), sep = "\n")

print.qbridge <- function(x, digits = max(3L, getOption("digits") - 3L), ...) {
  check_print_options(...)
  print_header(x)
  cat("\n")
  terms <- fit_terms(x)
  print(matrix(x$coefficients, length(terms), dimnames = list(terms, unique(x$estimates$equation))), digits = digits, ...)
  print_notes(x$notes[x$notes$warning, ])
  invisible(x)
}

# print.default() would take any argument, and use only its own.
check_print_options <- function(...) {
  for (name in setdiff(names(list(...)), names(formals(print.default)))) {
    fail("print() has no argument '", name, "' for this object; options of inference go to summary().")
  }
}

# quantreg gives the covariance only on request, and here it is always given.
summary.qbridge <- function(object, covariance = TRUE, ...) {
  if (!isTRUE(covariance) && !isFALSE(covariance)) fail("summary() takes its further arguments by name, as in se = \"nid\".")
  object <- with_inference(object, "summary", parent.frame(), ...)
  estimates <- object$estimates
  table <- cbind(estimates$estimate, estimates$std_error, test_statistics(estimates), estimates$p_value)
  letter <- if (is.finite(object$df)) "t" else "z"
  dimnames(table) <- list(
    names(coef(object)), c("Estimate", "Std. Error", paste(letter, "value"), paste0("Pr(>|", letter, "|)"))
  )
  kept <- c(
    "estimator", "title", "formula", "header", "estimates", "tests", "weak_iv", "profile", "mean", "level", "notes",
    "diagnostics", "quantiles"
  )
  further <- list(
    coefficients = table, cov = if (isTRUE(covariance)) object$vcov, own_intervals = has_own_intervals(object),
    families = indicator_families(object)
  )
  structure(c(object[intersect(kept, names(object))], further), class = "summary.qbridge")
}

# nolint start: object_name_linter.
print.summary.qbridge <- function(x, digits = max(3L, getOption("digits") - 3L), signif.stars = FALSE, ...) {
  # nolint end
  check_print_options(...)
  print_header(x)
  for (equation in unique(x$estimates$equation)) {
    rows <- x$estimates$equation == equation
    tau <- x$estimates$tau[rows][[1]]
    share <- x$quantiles$pseudo_r2[x$quantiles$tau %in% tau]
    goodness <- if (length(share)) paste0(", pseudo R-squared ", format(share, digits = digits))
    cat("\n", if (is.na(tau)) equation else paste("tau", tau), goodness, "\n", sep = "")
    beside <- beside_estimates(x)[rows, , drop = FALSE]
    table <- cbind(x$coefficients[rows, 1:2, drop = FALSE], beside, x$coefficients[rows, 3:4, drop = FALSE])
    rownames(table) <- x$estimates$term[rows]
    stats::printCoefmat(table, digits = digits, signif.stars = signif.stars, ...)
  }
  print_section("Every value in these ranges solves the equations", identified_ranges(x$estimates), digits)
  print_section(paste0("Weak-instrument ", 100 * x$level, "% sets"), x$weak_iv, digits)
  print_section("Tests", x$tests, digits)
  print_notes(x$notes)
  invisible(x)
}

# What the estimate and its error do not tell: an interval from the draws, and the estimate before its correction.
beside_estimates <- function(summary) {
  estimates <- summary$estimates
  columns <- matrix(0, nrow(estimates), 0)
  if (isTRUE(summary$own_intervals)) {
    columns <- cbind(estimates$conf_low, estimates$conf_high)
    colnames(columns) <- paste(format(50 + c(-50, 50) * summary$level, trim = TRUE, digits = 3), "%")
  }
  if (is.null(estimates$uncorrected)) columns else cbind(columns, Uncorrected = estimates$uncorrected)
}

identified_ranges <- function(estimates) {
  if (!is.null(estimates$identified_low)) {
    ranges <- estimates[!is.na(estimates$identified_low), c("tau", "term", "identified_low", "identified_high")]
    stats::setNames(ranges, c("tau", "term", "low", "high"))
  }
}

print_section <- function(title, table, digits) {
  if (length(table)) {
    cat("\n", title, "\n", sep = "")
    print(Filter(function(column) !all(is.na(column)), table), digits = digits, row.names = FALSE)
  }
}

qb_table <- function(x, format = c("text", "markdown", "latex", "csv")) {
  format <- match.arg(format)
  entries <- if (inherits(x, "qbridge_comparison")) x else table_entries(if (inherits(x, "qbridge")) list(x) else x)
  structure(call_engine(list(columns = as_columns(unclass(entries))))[[format]], class = "qbridge_table")
}

table_entries <- function(fits) {
  if (!is.list(fits) || !length(fits) || !all(vapply(fits, inherits, NA, "qbridge"))) {
    fail("'x' must be a fit, a list of fits, or the result of qb_compare().")
  }
  models <- names(fits) %||% character(length(fits))
  if (length(fits) > 1L) models <- make.unique(ifelse(nzchar(models), models, paste0("(", seq_along(fits), ")")))
  entries <- Map(function(fit, model) {
    rows <- fit$estimates
    column <- ifelse(is.na(rows$tau), rows$block, as.character(rows$tau))
    data.frame(model, column, rows[c("term", "estimate", "std_error")], n = fit$n)
  }, fits, models)
  do.call(rbind, entries)
}

print.qbridge_table <- function(x, ...) {
  refuse_dots("print", ...)
  cat(x)
  invisible(x)
}

# With other columns, or with options for printing, it is an ordinary data frame.
print.qbridge_comparison <- function(x, ...) {
  if (ncol(x) == 6L && !...length()) print(qb_table(x)) else NextMethod()
  invisible(x)
}
