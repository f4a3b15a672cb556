# Predictions on new data.

# `se` is quantreg's name for the covariance, and lm's short form of `se.fit`.
# nolint start: object_name_linter.
predict.qbridge <- function(object, newdata = NULL, type = "response", interval = "none", level = object$level, ...,
                            se = NULL, se.fit = isTRUE(se), na.action = stats::na.pass, stepfun = FALSE, rearrange = NULL) {
  # nolint end
  env <- parent.frame()
  # The first four are all the fitted value, under the names that lm, glm and rq have for it.
  type <- check_choice(type, "type", c("response", "link", "none", "Qhat", "Fhat", "percentile"))
  has_interval <- check_choice(interval, "interval", c("none", "confidence")) == "confidence"
  check_level(level)
  check_flag(se.fit, "se.fit")
  check_flag(stepfun, "stepfun")
  wants_errors <- has_interval || se.fit
  check_prediction(object, type, has_interval, wants_errors, stepfun)
  is_sorted <- isTRUE(object$inputs$settings[["rearrange"]])
  rearrange <- rearrange %||% (is_sorted && !wants_errors)
  check_rearrangement(object, rearrange, wants_errors)
  if (!wants_errors) refuse_dots("predict", ...)
  if (is.character(se) && !wants_errors) fail("'se' is used only with 'interval' or 'se.fit'.")
  if (is.null(newdata) && !wants_errors && rearrange == is_sorted) {
    return(if (stepfun) step_functions(object, fitted(object), type) else fitted(object))
  }
  design <- if (is.null(newdata)) own_design(object, env, object$pad) else new_design(object, newdata)
  values <- predicted_values(object, design, env)
  kept <- rows_kept(values, na.action)
  values <- values[kept, , drop = FALSE]
  if (rearrange) values <- sort_rows(values, order(object$quantiles$tau))
  if (!wants_errors) {
    return(if (stepfun) step_functions(object, values, type) else simplify(values))
  }
  object <- with_inference(object, "predict", env, ..., se = if (!is.logical(se)) se)
  with_errors(object, design$matrix[kept, , drop = FALSE], values, if (has_interval) level, type, se.fit)
}

check_prediction <- function(fit, type, has_interval, wants_errors, stepfun) {
  if (wants_errors && length(fit$effects)) {
    fail("The fixed effects have no standard errors, so neither have predictions; for those, put factor(id) among the terms.")
  }
  if (type == "percentile" && !has_interval) fail("type = \"percentile\" needs interval = \"confidence\".")
  if (type == "Fhat" && !stepfun) fail("type = \"Fhat\" needs stepfun = TRUE.")
  if (stepfun && (wants_errors || nrow(fit$quantiles) < 2L)) fail("Step functions need several quantiles, and have no errors.")
}

check_rearrangement <- function(fit, rearrange, wants_errors) {
  check_flag(rearrange, "rearrange")
  if (rearrange && (wants_errors || nrow(fit$quantiles) < 2L)) {
    fail("Rearranged predictions need several quantiles, and have no errors.")
  }
}

# Each row's values in rising order, along the given order of the columns.
sort_rows <- function(values, columns) {
  values[, columns] <- matrix(values[order(row(values), values)], ncol = ncol(values), byrow = TRUE)
  values
}

# For each row, its quantile function or its distribution function. One row gives the function itself, as in quantreg.
step_functions <- function(fit, values, type) {
  if (anyNA(values)) fail("Some rows have no prediction, and so no step function.")
  taus <- sort(fit$quantiles$tau)
  steps <- function(knots, heights) stats::stepfun(knots, c(heights[[1]], heights))
  functions <- apply(values[, order(fit$quantiles$tau), drop = FALSE], 1, simplify = FALSE, function(quantiles) {
    if (type == "Fhat") steps(sort(quantiles), taus) else steps(taus, quantiles)
  })
  if (length(functions) == 1L) functions[[1]] else functions
}

rows_kept <- function(values, na_action) {
  if (identical(na_action, stats::na.pass) || identical(na_action, "na.pass")) {
    return(seq_len(nrow(values)))
  }
  rule <- missing_rule(na_action)
  if (rule == "fail" && anyNA(values)) fail("Some rows of the new data have no prediction.")
  rule == "exclude" | !is.na(values[, 1])
}

new_design <- function(fit, newdata) {
  data <- plain_data(newdata)
  if (is.null(attr(data, "panel"))) attr(data, "panel") <- attr(fit$inputs$data, "panel")
  count <- if (is.data.frame(newdata)) nrow(newdata) else NROW(data[[1]])
  design_on(fit, data, count, NULL)
}

# The design on the rows that were used, or with `pad` on the whole subset with NA in the others.
own_design <- function(fit, env, pad = FALSE) {
  rows <- if (isTRUE(pad)) ifelse(is_used(fit), fit$rows %||% seq_along(is_used(fit)), NA) else used_rows(fit)
  design <- design_on(fit, fit_data(fit, env), NULL, rows)
  if (isTRUE(pad)) design$row_names <- take_rows(fit$row_names, fit$rows)
  # A variable outside the data may have been reassigned, and data.table changes columns in place.
  fit$pad <- pad
  if (!isTRUE(all.equal(rowSums(linear_values(fit, design)), unname(rowSums(as.matrix(fitted(fit)))), tolerance = 1e-6))) {
    fail("The variables of the fit have changed since it was made; fit the model again.")
  }
  design
}

# What a prediction is made from, on some `rows` of data that have `count` of them: the `matrix` of the fit's terms, all the
# `columns` before any was dropped, the `offset`, the `levels` of each set of effects, the `slopes` of trends, and which rows have
# an `unseen` level.
design_on <- function(fit, data, count, rows) {
  size <- if (is.null(rows)) count else length(rows)
  columns <- list(`(Intercept)` = rep(1, size))
  unseen <- logical(size)
  for (recipe in fit$recipes) {
    values <- recipe_values(recipe, data)
    if (!is.null(count)) check_lengths(values, count)
    columns[recipe$names] <- recipe_columns(recipe, values, rows, unknown = NA_integer_)
    if (is.null(rows)) unseen <- unseen | has_unseen_level(recipe, values)
  }
  ids <- effect_ids(fit, data, count, rows)
  levels <- Map(match_rows, ids, lapply(fit$effects, `[[`, "levels"))
  for (set in seq_along(ids)) unseen <- unseen | (is.na(levels[[set]]) & !any_missing(ids[[set]]))
  offset <- recipe_offset(fit$recipes$exogenous, data, count)
  terms <- with_group_means(columns, fit)[fit_terms(fit)]
  list(
    matrix = do.call(cbind, terms), columns = columns, offset = take_rows(offset, rows), levels = levels,
    slopes = effect_slopes(fit, data, count, rows),
    unseen = unseen, row_names = take_rows(attr(data, "row.names"), rows)
  )
}

# The terms that the engine adds, the means of correlated random effects, count as zero: their sum is in the unit's effect.
with_group_means <- function(columns, fit) {
  columns[setdiff(fit_terms(fit), names(columns))] <- list(0 * columns[["(Intercept)"]])
  columns
}

effect_ids <- function(fit, data, count, rows) {
  lapply(fit$effects, function(set) {
    if (!length(set$variables)) {
      return(list(rep(1, if (is.null(rows)) count else length(rows))))
    }
    ids <- lapply(by_label(set$variables), evaluate, data, environment(fit$formula))
    if (!is.null(count)) check_lengths(ids, count)
    lapply(ids, take_rows, rows)
  })
}

# For each set of trends, the numbers that it multiplies; NULL for the other sets.
effect_slopes <- function(fit, data, count, rows) {
  lapply(fit$effects, function(set) {
    if (is.null(set$slope)) {
      return(NULL)
    }
    slope <- evaluate_slope(set$slope, data, environment(fit$formula))
    if (!is.null(count)) check_lengths(slope, count)
    if (slope_unit(slope) != set$unit) fail("The trend's '", names(slope), "' must hold ", set$unit, ", as it did in the fit.")
    as_columns(slope, rows)[[1]]
  })
}

# A matrix with a column for each equation.
linear_values <- function(fit, design) {
  slopes <- matrix(fit$coefficients[fit$estimates$equation %in% fit$equations], ncol = length(fit$equations))
  values <- design$matrix %*% slopes + (design$offset %||% 0)
  for (set in seq_along(fit$effects)) {
    values <- values + fit$effects[[set]]$values[design$levels[[set]], , drop = FALSE] * (design$slopes[[set]] %||% 1)
  }
  unname(values)
}

# The same with NA, and a warning, wherever the fit says nothing.
predicted_values <- function(fit, design, env) {
  values <- linear_values(fit, design)
  values[design$unseen, ] <- NA
  if (any(design$unseen)) {
    text <- paste(count_rows(sum(design$unseen)), if (sum(design$unseen) == 1) "has" else "have")
    signal_diagnostic("unseen-level", "warning", paste(text, "a level that the fit never saw, and so NA for a prediction."))
  }
  unidentified <- which(is_unidentified(fit, design, env) & !is.na(values[, 1]))
  values[unidentified, ] <- NA
  if (length(unidentified)) {
    signal_diagnostic("unidentified-prediction", "warning", paste0(
      "The prediction is NA in ", count_rows(length(unidentified)), ", where the fit does not identify it: no rows of the fit ",
      "link those levels of the effects, or a term that the effects absorbed has changed."
    ))
  }
  dimnames(values) <- list(design$row_names, fit$equations)
  values
}
