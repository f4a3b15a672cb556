# Methods for emmeans and sandwich. Those packages pass their own arguments along in the dots of these calls, so the dots may hold
# what is not for us.

# A data frame of the named variables on the rows that were used. Constants, such as a polynomial's degree, are left out.
used_variables <- function(fit, names, env) {
  rows <- used_rows(fit)
  variables <- lapply(by_label(lapply(names, as.name)), peek, fit_data(fit, env), environment(fit$formula))
  variables <- Filter(function(x) is.atomic(x) && NROW(x) >= max(rows), variables)
  columns <- lapply(variables, function(x) take_rows(plain_value(x), rows))
  structure(columns, class = "data.frame", row.names = .set_row_names(length(rows)))
}

emmeans_data <- function(object, data = NULL, ...) {
  terms <- stats::delete.response(stats::terms(object))
  if (is.null(data)) {
    data <- used_variables(object, all.vars(terms), parent.frame())
    data$`(weights)` <- used_weights(object, parent.frame())
  }
  emmeans::recover_data(call("qbridge", formula = stats::formula(stats::terms(object))), terms, NULL, data = data, ...)
}

# The quantiles are the levels of a factor `tau`. Beside fixed effects the level of the outcome has no standard error, so it is
# marked as not estimable, while contrasts are estimable.
emmeans_basis <- function(object, trms, xlev, grid, ...) {
  options <- list(...)
  names(options)[names(options) == "vcov."] <- "vcov"
  object <- change_inference(object, options[names(options) %in% setdiff(inference_options, "level")], parent.frame())
  has_effects <- length(object$effects) > 0
  object$effects <- list()
  columns <- with_group_means(new_design(object, grid)$columns, object)
  terms <- setdiff(fit_terms(object), if (has_effects) "(Intercept)")
  unknown <- setdiff(names(columns), c(terms, if (!has_effects) "(Intercept)"))
  matrix <- do.call(cbind, columns[c(terms, unknown)])
  own <- object$estimates$equation %in% object$equations & object$estimates$term %in% terms
  count <- length(object$equations)
  estimates <- rbind(matrix(coef(object)[own], ncol = count), matrix(NA_real_, length(unknown), count))
  free <- free_directions(object, terms, unknown, has_effects)
  list(
    X = kronecker(diag(count), matrix), bhat = as.vector(estimates),
    nbasis = if (length(unknown)) kronecker(diag(count), free) else matrix(NA),
    V = vcov(object)[own, own, drop = FALSE],
    dffun = function(k, dfargs) dfargs$df, dfargs = list(df = object$df),
    misc = if (count > 1L) list(ylevs = list(tau = object$quantiles$tau)) else list()
  )
}

# An orthonormal basis of the changes to the coefficients that the data cannot see.
free_directions <- function(fit, terms, unknown, has_effects) {
  if (!length(unknown)) {
    return(NULL)
  }
  weights <- matrix(0, length(terms), length(unknown))
  if (!has_effects) {
    design <- own_design(fit, emptyenv())
    weights <- qr.coef(qr(design$matrix), do.call(cbind, design$columns[unknown]))
  }
  qr.Q(qr(rbind(-weights, diag(length(unknown)))))
}

# The scores are the rows' influence on the estimates, so the bread is the identity. The engine's own sandwich comes back from
# them, whatever the estimator, and with the effects partialled out.
sandwich_scores <- function(x, ...) {
  if (is.null(x$inputs$missing_rows)) x <- refit(x, list(), NULL, parent.frame())
  if (is.null(x$inputs$missing_rows)) fail("A grouped fit gives no scores; use vcov() with its option 'cluster'.")
  if (identical(x$inputs$settings[["weight_type"]], "frequency")) {
    fail("sandwich takes a row for one observation, so it cannot use frequency weights; use vcov().")
  }
  fields <- rerun(x, list(influence = TRUE))
  scores <- matrix(fields$influence, ncol = length(coef(x)), dimnames = list(NULL, names(coef(x))))[is_used(x), , drop = FALSE]
  nrow(scores) * scores
}

sandwich_bread <- function(x, ...) {
  names <- names(coef(x))
  structure(diag(length(names)), dimnames = list(names, names))
}

# sandwich's own method would take the scores for residuals times regressors.
sandwich_hc <- function(x, type = "HC0", ...) {
  refuse_dots("vcovHC", ...)
  type <- check_choice(type, "type", c("HC", "HC0", "HC1"))
  vcov(change_inference(x, list(vcov = "robust", small = type == "HC1"), parent.frame()))
}
