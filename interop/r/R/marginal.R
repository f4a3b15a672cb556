# Methods for marginaleffects and modelsummary, and for insight, through which both read a model. Those packages pass their own
# arguments along in the dots of these calls.

.onLoad <- function(libname, pkgname) { # nolint: object_name_linter.
  options(marginaleffects_model_classes = union(getOption("marginaleffects_model_classes"), "qbridge"))
}

# The frame of a package's exported function, if that is among the callers. Its methods are not told what they are asked for.
frame_of <- function(package, name) {
  if (!isNamespaceLoaded(package)) {
    return(NULL)
  }
  wanted <- getExportedValue(package, name)
  for (frame in rev(seq_len(sys.nframe()))) {
    if (identical(sys.function(frame), wanted)) {
      return(sys.frame(frame))
    }
  }
}

# insight would take the outcome of a formula with instruments to be all that comes before its second tilde. The names are those
# that it gives the parts of fixest's formulas.
insight_formula <- function(x, ...) {
  parts <- split_formula(x$formula)
  others <- list(cluster = parts$effects, instruments = parts$instruments)
  formulas <- c(
    list(conditional = stats::formula(stats::terms(x))), lapply(Filter(is.language, others), one_sided, parts$env)
  )
  structure(formulas, class = c("insight_formula", "list"))
}

# The model's variables on the rows that were used. The data's other columns come along when asked for, if they can be found.
insight_data <- function(x, ..., additional_variables = FALSE) {
  env <- parent.frame()
  data <- used_variables(x, c(all.vars(x$formula), attr(x$inputs$data, "panel")), env)
  weights <- insight_weights(x)
  if (length(weights) && !weights %in% names(data)) data[[weights]] <- used_weights(x, env)
  if (isFALSE(additional_variables) || is.null(x$inputs$missing_rows)) {
    return(data)
  }
  whole <- tryCatch(whole_data(x, env), qbridge_error = function(e) NULL)
  wanted <- if (is.character(additional_variables)) additional_variables else names(whole)
  x$inputs$data <- whole
  others <- used_variables(x, setdiff(intersect(wanted, names(whole)), c(names(data), "")), env)
  if (length(others)) data[names(others)] <- others
  data
}

insight_weights <- function(x, ...) names(c(x$inputs$variables$weights, x$inputs$variables$group_weights))

insight_df <- function(x, type = "residual", ...) {
  if (type %in% c("residual", "wald")) x$df else if (type == "normal") Inf else NextMethod()
}

# For vcov = ~id, modelsummary has insight call sandwich, which cannot find the clusters of a formula with instruments.
insight_covariance <- function(x, vcov = NULL, vcov_args = NULL, ...) {
  if (is.null(vcov) && is.null(vcov_args)) {
    return(stats::vcov(x))
  }
  is_clustered <- identical(names(vcov_args), "cluster") && (identical(vcov, "vcovCL") || identical(vcov, "CL"))
  if (is_clustered) stats::vcov(change_inference(x, vcov_args, parent.frame())) else NextMethod()
}

marginal_coef <- function(model, ...) coef(model)

marginal_set_coef <- function(model, coefs, ...) {
  model$coefficients[] <- coefs
  model$estimates$estimate <- as.vector(coefs)
  model
}

marginal_vcov <- function(model, vcov = NULL, ...) {
  if (isFALSE(vcov)) {
    return(NULL)
  }
  if (length(model$effects) && asks_for_levels()) {
    text <- paste(
      "The fixed effects have no standard errors, so neither have predictions, ratios or elasticities of the outcome;",
      "for those, put factor(id) among the terms, or set vcov = FALSE."
    )
    signal_diagnostic("no-prediction-errors", "warning", text)
    return(NULL)
  }
  change_inference(model, if (!is.null(vcov) && !isTRUE(vcov)) list(vcov = vcov), parent.frame())$vcov
}

# The effects cancel out of differences and slopes, and out of nothing else. slopes() works through comparisons().
asks_for_levels <- function() {
  frame <- frame_of("marginaleffects", "comparisons")
  if (is.null(frame)) {
    return(!is.null(frame_of("marginaleffects", "predictions")))
  }
  !is.character(frame$comparison) || !all(grepl("^(difference|dydx|dyex)", frame$comparison))
}

marginal_predict <- function(model, newdata, type = "response", ...) {
  values <- as.matrix(predict(model, newdata, type = type %||% "response"))
  table <- data.frame(rowid = newdata[["rowid"]] %||% seq_len(nrow(values)), estimate = as.vector(values))
  if (ncol(values) > 1L) table$group <- rep(colnames(values), each = nrow(values))
  table
}

is_modelsummary <- function(env) environmentName(topenv(env)) == "modelsummary"

# The foot of a table, under the names that modelsummary formats. It would print any other number with all its digits.
table_foot <- function(fit, glanced) {
  foot <- glanced[intersect(c("nobs", "pseudo.r.squared", "vcov.type"), names(glanced))]
  clusters <- vapply(fit$inputs$clusters, function(set) paste(names(set), collapse = "^"), "")
  if (fit$vcov_type == "cluster" && length(clusters)) foot$vcov.type <- paste("by:", paste(clusters, collapse = " & "))
  if (!is.null(fit$first_stage)) foot$statistic.Weak.instrument <- glanced$first.stage.f
  if (nrow(fit$quantiles) == 1L) foot$Quantile <- format(fit$quantiles$tau)
  for (set in names(fit$effects)) foot[[paste("FE:", set)]] <- "X"
  foot
}
