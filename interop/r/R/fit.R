# A fit is a plain list that holds nothing of the engine, so it survives saveRDS(). Format 1 has only ever been added to:
# a saved fit may lack `title`, `tau`, `interval`, `diagnostics`, `inputs` and `na.action`.

report_fields <- c("fields", "json", "text", "csv", "markdown", "latex")

estimate_columns <- c("block", "equation", "tau", "term", "estimate", "std_error", "p_value", "conf_low", "conf_high")

# Columns that a fit has only when they hold something.
optional_columns <- list(c("band_low", "band_high"), "uncorrected", c("identified_low", "identified_high"))

new_fit <- function(estimator, fields, prepared, call) {
  columns <- estimate_columns
  for (own in optional_columns) if (has_values(fields, own)) columns <- c(columns, own)
  estimates <- new_frame(fields[columns])
  has_several <- any(fields$equation != fields$equation[[1]])
  names <- if (has_several) paste0(fields$equation, ":", fields$term) else fields$term
  equations <- unique.default(fields$equation[fields$block == "quantile" | fields$block == "mean"])
  fields$quantiles.converged <- fields$quantiles.converged == 1
  for (name in c("quantiles.smoothing", "quantiles.pseudo_r2")) if (!has_values(fields, name)) fields[[name]] <- NULL
  optional_frame <- function(prefix, column) if (length(column)) field_frame(fields, prefix)
  fit <- list(
    format = 1L,
    estimator = estimator,
    title = fields$title,
    call = call,
    formula = prepared$formula,
    tau = fields$quantiles.tau,
    n = fields$n,
    header = fields$header,
    coefficients = stats::setNames(fields$estimate, names),
    estimates = estimates,
    vcov = if (length(fields$vcov)) named_square(fields$vcov, names),
    vcov_type = fields$vcov_type,
    interval = fields$interval,
    level = fields$level,
    df = if (is.na(fields$df)) Inf else fields$df,
    quantiles = field_frame(fields, "quantiles"),
    equations = equations,
    mean = stats::setNames(fields$mean.estimate, fields$mean.term),
    first_stage = optional_frame("first_stage", fields$first_stage.term),
    tests = optional_frame("tests", fields$tests.name),
    weak_iv = optional_frame("weak_iv", fields$weak_iv.term),
    profile = optional_frame("profile", fields$profile.term),
    grid = grid_frame(fields),
    negative_scales = if (!is.na(fields$negative_scales)) fields$negative_scales,
    dropped_terms = fields$dropped_terms,
    moments = moment_parts(fields),
    residuals = fields$residuals,
    rows = prepared$rows,
    row_names = prepared$row_names,
    recipes = prepared$model$recipes,
    effects = effect_tables(fields, prepared, equations)
  )
  fit <- keep_diagnostics(fit, read_diagnostics(fields))
  class(fit) <- c(paste0("qb_", estimator), "qbridge")
  fit
}

has_values <- function(fields, names) {
  for (name in names) {
    if (!all(is.na(fields[[name]]))) {
      return(TRUE)
    }
  }
  FALSE
}

# Unlike matrix(), this does not copy a long vector.
named_square <- function(values, names) `attributes<-`(values, list(dim = rep(length(names), 2L), dimnames = list(names, names)))

moment_parts <- function(fields) {
  if (!is.null(fields$moments.scale)) {
    list(residual = fields$moments.residual, scale = fields$moments.scale, quantile = fields$moments.quantile)
  }
}

grid_frame <- function(fields) {
  if (length(fields$grid.tau)) {
    delta <- matrix(fields$grid.delta, length(fields$grid.tau), byrow = TRUE)
    data.frame(tau = fields$grid.tau, delta = delta, wald = fields$grid.wald)
  }
}

# For each set of effects: its variables, their values at each level, and the effects by level and equation.
# A set of trends also has its `slope`, and the `unit` that this counts.
effect_tables <- function(fields, prepared, equations) {
  if (!length(fields$effects.set)) {
    return(list())
  }
  values <- matrix(fields$effects.value, ncol = length(equations), dimnames = list(NULL, equations))
  positions <- split_runs(seq_len(nrow(values)), fields$effects.size)
  tables <- lapply(seq_along(positions), function(set) {
    own <- positions[[set]]
    rows <- fields$effects.row[own] + 1
    if (!is.null(prepared$rows)) rows <- prepared$rows[rows]
    levels <- lapply(prepared$model$ids[[set]], take_rows, rows)
    variables <- prepared$model$sets[[set]]
    if (!length(variables)) levels <- list(1)
    table <- list(variables = c(variables), levels = levels, values = values[own, , drop = FALSE])
    slope <- attr(variables, "slope")
    if (is.null(slope)) table else c(table, list(slope = slope, unit = prepared$model$slope_units[[set]]))
  })
  stats::setNames(tables, fields$effects.set)
}

# Whether each row of the subset was used.
is_used <- function(fit) {
  residuals <- fit$moments$residual %||% fit$residuals[seq_len(length(fit$residuals) / length(fit$equations))]
  if (is.null(residuals)) !seq_along(fit$outcome) %in% fit$na.action else !is.na(residuals)
}

# The numbers in the data of the rows that were used.
used_rows <- function(fit) if (is.null(fit$rows)) which(is_used(fit)) else fit$rows[is_used(fit)]

# The terms, which every equation shares.
fit_terms <- function(fit) fit$estimates$term[fit$estimates$equation == fit$estimates$equation[[1]]]
