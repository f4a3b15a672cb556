# Standard errors and intervals of predictions.

# The predictions with intervals at `level` unless that is NULL, and with their errors if `se_fit`.
with_errors <- function(fit, matrix, values, level, type, se_fit) {
  covariance <- vcov(fit)
  errors <- values
  for (equation in fit$equations) {
    own <- fit$estimates$equation == equation
    errors[, equation] <- sqrt(pmax(rowSums((matrix %*% covariance[own, own, drop = FALSE]) * matrix), 0))
  }
  errors[is.na(values)] <- NA
  result <- simplify(values)
  if (!is.null(level)) {
    tails <- (1 + c(-1, 1) * level) / 2
    shifts <- if ("percentile" %in% c(type, fit[["interval"]])) bootstrap_shifts(fit)
    margins <- function(equation) {
      if (is.null(shifts)) {
        return(outer(errors[, equation], stats::qt(tails, fit$df)))
      }
      moved <- matrix %*% shifts[fit$estimates$equation == equation, , drop = FALSE]
      t(apply(moved, 1, stats::quantile, tails, na.rm = TRUE, names = FALSE))
    }
    result <- interval_tables(values, margins)
  }
  if (se_fit) list(fit = result, se.fit = simplify(errors), df = fit$df) else result
}

# The fit's bootstrap draws less its estimates, with a column for each draw.
bootstrap_shifts <- function(fit) {
  settings <- fit$inputs$settings
  if (!fit$vcov_type %in% resampling_vcovs || is.null(fit$inputs$missing_rows)) {
    fail("Percentile intervals need the bootstrap, on a model of individual rows; add se = \"boot\".")
  }
  count <- as.integer(settings[["reps"]] %||% default_draws)
  draws <- with_saved_contrasts(fit$inputs, function(inputs) {
    make_draws(seq_len(count), new_request(fit$estimator, inputs)$request, NULL)
  })
  matrix(draws, ncol = count)[seq_along(coef(fit)), , drop = FALSE] - coef(fit)
}

# A matrix with the columns that rq's predictions have, or with several equations a list of them.
interval_tables <- function(values, margins) {
  tables <- lapply(stats::setNames(nm = colnames(values)), function(equation) {
    table <- values[, equation] + cbind(0, margins(equation))
    structure(table, dimnames = list(rownames(values), c("fit", "lower", "higher")))
  })
  if (length(tables) == 1L) tables[[1]] else tables
}
