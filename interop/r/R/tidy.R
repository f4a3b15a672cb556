# broom's tidiers.

# nolint start: object_name_linter.
# mice passes `effects` and `parametric` to every tidier; all the coefficients here are fixed and parametric.
tidy_fit <- function(x, conf.int = FALSE, conf.level = x$level, ..., exponentiate = FALSE, effects = "fixed",
                     parametric = TRUE) {
  # nolint end
  check_choice(effects, "effects", "fixed")
  if (!isTRUE(parametric)) fail("The fit has only parametric terms.")
  check_flag(conf.int, "conf.int")
  env <- parent.frame()
  x <- with_relayed_inference(x, "tidy", env, ...)
  check_level(conf.level)
  estimates <- x$estimates
  table <- data.frame(
    block = estimates$block, tau = estimates$tau, term = estimates$term, estimate = estimates$estimate,
    std.error = estimates$std_error, statistic = test_statistics(estimates), p.value = estimates$p_value
  )
  if (conf.int) table[c("conf.low", "conf.high")] <- if (is.null(x$vcov)) NA_real_ else intervals_at(x, conf.level, env)
  further <- intersect(unlist(optional_columns), names(estimates))
  table[chartr("_", ".", further)] <- estimates[further]
  if (isTRUE(exponentiate)) {
    on_scale <- intersect(c("estimate", "conf.low", "conf.high", chartr("_", ".", further)), names(table))
    table[on_scale] <- exp(table[on_scale])
  }
  # By a column of this name mice and modelsummary keep apart rows that have the same term.
  if (anyDuplicated(table$term)) table$component <- estimates$equation
  # modelplot() cannot be told of that column.
  if (!is.null(frame_of("modelsummary", "modelplot"))) table$term <- names(coef(x))
  as_tidy(table)
}

# modelsummary hands its own arguments to every tidier, beside the user's.
with_relayed_inference <- function(fit, method, env, ...) {
  if (!is_modelsummary(env)) {
    return(with_inference(fit, method, env, ...))
  }
  options <- list(...)
  change_inference(fit, Filter(Negate(is.null), options[names(options) %in% inference_options]), env)
}

glance_fit <- function(x, ...) {
  x <- with_relayed_inference(x, "glance", parent.frame(), ...)
  table <- data.frame(
    estimator = x$estimator, nobs = x$n, quantiles = nrow(x$quantiles),
    objective = if (nrow(x$quantiles)) sum(x$quantiles$objective) else NA_real_,
    converged = all(x$quantiles$converged), vcov.type = x$vcov_type,
    first.stage.f = if (is.null(x$first_stage)) NA_real_ else min(x$first_stage$f)
  )
  if (nrow(x$quantiles) == 1L) table$pseudo.r.squared <- x$quantiles$pseudo_r2
  as_tidy(if (is_modelsummary(parent.frame())) table_foot(x, table) else table)
}

# The rows with their fitted values, once for each quantile. Without `newdata` they are those of `data` or of the model frame.
augment_fit <- function(x, data = NULL, newdata = NULL, ..., interval = "none", se_fit = FALSE) {
  rows <- as.data.frame(newdata %||% data %||% stats::model.frame(x))
  attr(rows, "terms") <- NULL
  x$pad <- FALSE
  if (is.null(newdata) && nrow(rows) != sum(is_used(x))) {
    if (nrow(rows) != length(x$row_names)) fail("'data' must have the rows of the fit's data; give other rows as 'newdata'.")
    rows <- rows[used_rows(x), , drop = FALSE]
  }
  predicted <- predict(x, newdata, interval = interval, se.fit = se_fit, ...)
  values <- if (se_fit) predicted$fit else predicted
  pieces <- lapply(seq_along(x$equations), function(equation) {
    column_of <- function(values) unname(as.matrix(values)[, equation])
    if (interval == "none") {
      rows$.fitted <- column_of(values)
    } else {
      rows[c(".fitted", ".lower", ".upper")] <- unname(if (is.list(values)) values[[equation]] else values)
    }
    if (se_fit) rows$.se.fit <- column_of(predicted$se.fit)
    if (is.null(newdata)) rows$.resid <- column_of(residuals(x))
    if (nrow(x$quantiles)) rows$.tau <- x$quantiles$tau[[equation]]
    rows
  })
  as_tidy(do.call(rbind, pieces))
}

as_tidy <- function(table) if (requireNamespace("tibble", quietly = TRUE)) tibble::as_tibble(table) else table
