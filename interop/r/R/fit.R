# A fit is a plain list that holds nothing of the engine, so it survives saveRDS(). Format 1 has only ever been added to:
# a saved fit may lack `title`, `tau`, `interval`, `diagnostics`, `inputs` and `na.action`.

report_fields <- c("fields", "json", "text", "csv", "markdown", "latex")

estimate_columns <- c("block", "equation", "tau", "term", "estimate", "std_error", "p_value", "conf_low", "conf_high")

# Columns that a fit has only when they hold something.
optional_columns <- list(c("band_low", "band_high"), "uncorrected", c("identified_low", "identified_high"))

# `further` has the elements that only some kinds of fit have.
new_fit <- function(estimator, listed, prepared, call, further = NULL) {
  # Looking up many names in so long a list takes longer than hashing it.
  fields <- list2env(listed, new.env(parent = emptyenv(), size = 127L))
  columns <- estimate_columns
  for (own in optional_columns) if (!all(is.na(c(listed[own], recursive = TRUE, use.names = FALSE)))) columns <- c(columns, own)
  rows <- listed[columns]
  has_several <- any(rows$equation != rows$equation[[1]])
  names <- if (has_several) paste0(rows$equation, ":", rows$term) else rows$term
  equations <- unique.default(rows$equation[rows$block == "quantile" | rows$block == "mean"])
  coefficients <- rows$estimate
  names(coefficients) <- names
  mean <- fields$mean.estimate
  names(mean) <- fields$mean.term
  fit <- list(
    format = 1L,
    estimator = estimator,
    title = fields$title,
    call = call,
    formula = prepared$formula,
    tau = fields$quantiles.tau,
    n = fields$n,
    header = fields$header,
    coefficients = coefficients,
    estimates = new_frame(rows),
    vcov = if (length(fields$vcov)) as_matrix(fields$vcov, rep(length(names), 2L), list(names, names)),
    vcov_type = fields$vcov_type,
    interval = fields$interval,
    level = fields$level,
    df = if (is.na(fields$df)) Inf else fields$df,
    quantiles = quantile_frame(fields),
    equations = equations,
    mean = mean,
    first_stage = if (length(fields$first_stage.term)) field_frame(listed, "first_stage"),
    tests = if (length(fields$tests.name)) field_frame(listed, "tests"),
    weak_iv = if (length(fields$weak_iv.term)) field_frame(listed, "weak_iv"),
    profile = if (length(fields$profile.term)) field_frame(listed, "profile"),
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
  fit <- c(keep_diagnostics(fit, read_diagnostics(fields)), further)
  class(fit) <- c(paste0("qb_", estimator), "qbridge")
  fit
}

quantile_frame <- function(fields) {
  columns <- list(tau = fields$quantiles.tau, objective = fields$quantiles.objective, converged = fields$quantiles.converged == 1)
  if (!all(is.na(fields$quantiles.smoothing))) columns$smoothing <- fields$quantiles.smoothing
  if (!all(is.na(fields$quantiles.pseudo_r2))) columns$pseudo_r2 <- fields$quantiles.pseudo_r2
  new_frame(columns)
}

# Unlike matrix(), this does not copy a long vector.
as_matrix <- function(values, size, names) `attributes<-`(values, list(dim = size, dimnames = names))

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
  values <- as_matrix(fields$effects.value, c(sum(fields$effects.size), length(equations)), list(NULL, equations))
  positions <- split_runs(seq_len(nrow(values)), fields$effects.size)
  tables <- lapply(seq_along(positions), function(set) {
    own <- positions[[set]]
    rows <- fields$effects.row[own] + 1
    if (!is.null(prepared$rows)) rows <- prepared$rows[rows]
    levels <- lapply(prepared$model$ids[[set]], take_rows, rows)
    variables <- prepared$model$sets[[set]]
    if (!length(variables)) levels <- list(1)
    own_values <- if (length(positions) == 1L) values else values[own, , drop = FALSE]
    table <- list(variables = c(variables), levels = levels, values = own_values)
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
