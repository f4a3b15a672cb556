# The standard accessors.

# No coefficient is ever NA: a collinear term is dropped and named. So `complete` changes nothing.
coef.qbridge <- function(object, complete = TRUE, ...) {
  refuse_dots("coef", ...)
  object$coefficients
}

vcov.qbridge <- function(object, ..., complete = TRUE) {
  object <- with_inference(object, "vcov", parent.frame(), ...)
  if (is.null(object$vcov)) fail("The fit has no covariance, because vcov was 'none'.")
  object$vcov
}

nobs.qbridge <- function(object, use.fallback = FALSE, ...) { # nolint: object_name_linter.
  refuse_dots("nobs", ...)
  object$n
}

df.residual.qbridge <- function(object, ...) {
  refuse_dots("df.residual", ...)
  object$df
}

# as.formula() passes `env`, which is for objects that have no environment of their own.
formula.qbridge <- function(x, env = NULL, ...) {
  refuse_dots("formula", ...)
  x$formula
}

confint.qbridge <- function(object, parm, level = object$level, ...) {
  check_level(level)
  env <- parent.frame()
  intervals <- intervals_at(with_inference(object, "confint", env, ...), level, env)
  tails <- (1 + c(-1, 1) * level) / 2
  dimnames(intervals) <- list(names(coef(object)), paste(format(100 * tails, trim = TRUE, digits = 3), "%"))
  if (missing(parm)) intervals else intervals[coefficient_rows(object, parm), , drop = FALSE]
}

# Intervals that are not the estimate plus a multiple of its error come from the engine, on the same draws.
intervals_at <- function(fit, level, env) {
  if (!has_own_intervals(fit)) {
    return(normal_intervals(fit, level))
  }
  if (level != fit$level) fit <- refit(fit, list(level = level), NULL, env)
  cbind(fit$estimates$conf_low, fit$estimates$conf_high)
}

has_own_intervals <- function(fit) !is.null(fit$vcov) && (fit[["interval"]] %||% "normal") != "normal"

normal_intervals <- function(fit, level) {
  critical <- stats::qt((1 + c(-1, 1) * level) / 2, fit$df)
  unname(fit$estimates$estimate + outer(usable_errors(sqrt(pmax(diag(vcov(fit)), 0))), critical))
}

# An error of exactly zero comes from ties, and supports no test or interval.
usable_errors <- function(errors) replace(errors, is.na(errors) | errors == 0, NA)

test_statistics <- function(estimates) estimates$estimate / usable_errors(estimates$std_error)

# The positions of coefficients given by number, by name, or by a term that stands for itself in every equation.
coefficient_rows <- function(fit, wanted) {
  names <- names(coef(fit))
  if (!is.character(wanted)) {
    rows <- seq_along(names)[wanted]
    if (anyNA(rows)) fail("The fit has only ", length(names), " coefficients.")
    return(rows)
  }
  unlist(lapply(wanted, function(name) {
    rows <- which(if (name %in% names) names == name else fit$estimates$term == name)
    if (!length(rows)) fail("The fit has no term '", name, "'.", suggest(name, fit_terms(fit)))
    rows
  }))
}

update.qbridge <- function(object, formula., ..., evaluate = TRUE) { # nolint: object_name_linter.
  call <- object$call
  if (!missing(formula.)) call$formula <- update_formula(object$formula, as_formula(formula., parent.frame()))
  changes <- match.call(expand.dots = FALSE)$...
  check_named(changes)
  if (any(c("se", "vcov") %in% names(changes))) call <- call[!names(call) %in% c("se", "vcov")]
  for (name in names(changes)) if (!is.null(changes[[name]]) || name %in% names(call)) call[[name]] <- changes[[name]]
  if (evaluate) eval(call, parent.frame()) else call
}

residuals.qbridge <- function(object, type = "response", ...) {
  refuse_dots("residuals", ...)
  check_choice(type, "type", c("response", "working"))
  by_row(object, kept_residuals(object) %||% rerun(object, skip = "fitted")$residuals)
}

fitted.qbridge <- function(object, ...) {
  refuse_dots("fitted", ...)
  residuals <- kept_residuals(object)
  by_row(object, if (is.null(residuals)) rerun(object, skip = "residuals")$fitted else as.vector(object$outcome) - residuals)
}

kept_residuals <- function(object) {
  moments <- object$moments
  if (is.null(moments)) object$residuals else moments$residual - as.vector(outer(moments$scale, moments$quantile))
}

# Row values as a vector for one equation, or a matrix with a column for each, on the rows that were used.
by_row <- function(object, values) {
  values <- matrix(values, ncol = length(object$equations), dimnames = list(NULL, object$equations))
  names <- take_rows(object$row_names, object$rows)
  if (length(names) == nrow(values)) rownames(values) <- names
  values[is.na(values)] <- NA
  simplify(if (isTRUE(object$pad)) values else values[!is.na(values[, 1]), , drop = FALSE])
}

simplify <- function(values) if (ncol(values) == 1L) stats::setNames(values[, 1], rownames(values)) else values

fixef <- function(object, ...) UseMethod("fixef")

# Other packages register their methods with nlme's generic of the same name, which this one may mask.
fixef.default <- function(object, ...) {
  if (!isNamespaceLoaded("nlme")) fail("There is no fixef() method for this object.")
  do.call(nlme::fixef, list(object, ...), quote = TRUE, envir = baseenv())
}

fixef.qbridge <- function(object, ...) {
  refuse_dots("fixef", ...)
  lapply(object$effects, function(set) simplify(`rownames<-`(set$values, key_labels(set$levels))))
}
