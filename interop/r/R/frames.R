# The model's terms, data and likelihood, in the forms that other packages expect of a regression.

# The regressors, endogenous and exogenous. The effects and the instruments have no coefficients, and are not among them.
terms.qbridge <- function(x, ...) {
  refuse_dots("terms", ...)
  parts <- split_formula(x$formula)
  right <- join_with("+", c(parts$endogenous, parts$exogenous))
  terms <- stats::terms.formula(in_environment(call("~", parts$outcome, right), parts$env))
  trained <- do.call(c, unname(lapply(x$recipes, `[[`, "variables")))
  variables <- as.list(attr(terms, "variables"))[-1]
  known <- match(rownames(attr(terms, "factors")), names(trained))
  variables[which(!is.na(known))] <- trained[known[!is.na(known)]]
  attr(terms, "predvars") <- as.call(c(quote(list), variables))
  terms
}

model.frame.qbridge <- function(formula, ...) {
  refuse_dots("model.frame", ...)
  fit <- formula
  design <- own_design(fit, parent.frame())
  data <- fit_data(fit, parent.frame())
  rows <- used_rows(fit)
  terms <- stats::terms(fit)
  regressors <- function(attribute) as.list(attr(terms, attribute))[-(1:2)]
  expressions <- stats::setNames(regressors("predvars"), vapply(regressors("variables"), label_of, ""))
  values <- lapply(expressions, function(expression) as_numbers(evaluate(expression, data, environment(terms))))
  families <- do.call(c, unname(lapply(fit$recipes, `[[`, "indicators")))
  for (name in names(families)) values[[name]] <- indicator_matrix(values[[name]], families[[name]])
  values <- lapply(values, function(value) if (is.factor(value)) drop_unused(value[rows]) else take_rows(value, rows))
  # A grouped fit has an outcome for each quantile.
  outcome <- matrix(fit$outcome, nrow = length(is_used(fit)))[is_used(fit), , drop = is.null(fit$groups)]
  outcome <- stats::setNames(list(outcome), label_of(terms[[2]]))
  frame <- c(outcome, values, do.call(c, unname(effect_ids(fit, data, NULL, rows))))
  frame <- frame[!duplicated(names(frame))]
  frame$`(weights)` <- used_weights(fit, parent.frame())
  row_names <- make.unique(as.character(design$row_names %||% rows))
  structure(frame, class = "data.frame", row.names = row_names, terms = terms, na.action = fit$na.action)
}

# A factor that loses no level keeps its contrasts.
drop_unused <- function(x) if (all(tabulate(x, nlevels(x)) > 0)) x else droplevels(x)

# A column for each term of the fit, in the order of the coefficients.
model.matrix.qbridge <- function(object, data = NULL, ...) {
  refuse_dots("model.matrix", ...)
  design <- if (is.null(data)) own_design(object, parent.frame()) else new_design(object, data)
  matrix <- design$matrix
  added <- setdiff(colnames(matrix), names(design$columns))
  if (length(added)) fail("The engine makes '", added[[1]], "', and keeps no column for it.")
  rownames(matrix) <- design$row_names
  data <- if (is.null(data)) fit_data(object, parent.frame()) else plain_data(data, attr(object$inputs$data, "panel"))
  structure(matrix, assign = unname(term_numbers(object, data)[colnames(matrix)]), contrasts = fit_contrasts(object))
}

# For each column, by name, the place of its term among the fit's terms().
term_numbers <- function(fit, data) {
  keys <- function(factors) apply(factors != 0, 2, function(is_in) paste(sort(rownames(factors)[is_in]), collapse = ":"))
  numbers <- c(`(Intercept)` = 0L)
  for (recipe in Filter(function(recipe) length(recipe$factors), fit$recipes)) {
    term <- attr(recipe_columns(recipe, recipe_values(recipe, data), rows = 1L), "term")
    numbers[recipe$names] <- match(keys(recipe$factors), keys(attr(stats::terms(fit), "factors")))[term]
  }
  numbers
}

fit_contrasts <- function(fit) {
  levels <- do.call(c, unname(lapply(fit$recipes, `[[`, "levels")))
  defaults <- fit$recipes$exogenous$contrasts
  if (length(levels)) lapply(levels, function(known) known$contrasts %||% defaults[[1L + known$ordered]])
}

weights.qbridge <- function(object, ...) {
  refuse_dots("weights", ...)
  weights <- used_weights(object, parent.frame())
  if (is.null(weights)) NULL else stats::naresid(object$na.action, weights)
}

used_weights <- function(fit, env) {
  if (is.null(fit$inputs) && is.null(fit$call$weights %||% fit$call$group_weights)) {
    return(NULL)
  }
  variables <- (fit$inputs %||% refit(fit, list(), NULL, env)$inputs)$variables
  weights <- c(variables$weights, variables$group_weights)
  if (length(weights)) as.vector(as_columns(weights, used_rows(fit))[[1]])
}

# The likelihood that the fit maximises, with its scale concentrated out: asymmetric Laplace for a quantile, normal for the mean.
logLik.qbridge <- function(object, ...) {
  refuse_dots("logLik", ...)
  env <- parent.frame()
  settings <- object$inputs$settings %||% as.list(object$call)
  if (!maximises_likelihood(object, settings)) {
    fail("Only an exact fit without instruments, a penalty or a correction maximises a likelihood.")
  }
  parameters <- length(fit_terms(object)) + effect_rank(object, env)
  n <- object$n
  if (nrow(object$quantiles)) {
    tau <- object$quantiles$tau
    value <- n * (log(tau * (1 - tau)) - 1 - log(object$quantiles$objective / n))
    return(structure(value, df = parameters, nobs = n, class = "logLik"))
  }
  weights <- used_weights(object, env) %||% 1
  squares <- sum(weights * object$residuals[is_used(object)]^2)
  precisions <- if (identical(settings[["weight_type"]], "frequency")) 0 else sum(log(weights))
  structure((precisions - n * (log(2 * pi * squares / n) + 1)) / 2, df = parameters + 1, nobs = n, class = "logLik")
}

maximises_likelihood <- function(fit, settings) {
  departures <- c(fit$first_stage, fit$estimates$uncorrected, fit$quantiles$smoothing, settings[["penalty"]])
  is_exact <- identical(settings[["method"]] %||% "exact", "exact")
  is.null(departures) && is_exact && !anyNA(fit$quantiles$objective) && all(fit$estimates$block %in% c("quantile", "mean"))
}

# For step() and drop1(). They rebuild the formula from terms(), which would lose the effects.
extractAIC.qbridge <- function(fit, scale = 0, k = 2, ..., trace = FALSE) {
  refuse_dots("extractAIC", ...)
  if (scale != 0) fail("The scale is always estimated, so 'scale' must be 0.")
  if (length(fit$effects) || length(fit$equations) > 1L) fail("Selecting terms by AIC needs one quantile and no fixed effects.")
  likelihood <- logLik(fit)
  c(attr(likelihood, "df"), stats::AIC(likelihood, k = k))
}

effect_rank <- function(fit, env) {
  if (length(fit$effects) < 2L) {
    return(sum(vapply(fit$effects, function(set) nrow(set$values), 0)))
  }
  rank <- effect_structure(fit, fit_data(fit, env))$rank
  if (is.na(rank)) fail("The number of parameters in more than two sets of effects is not known exactly.")
  rank
}
