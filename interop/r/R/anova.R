# Wald tests across quantiles and between nested fits, laid out as quantreg lays them out.

anova.qbridge <- function(object, ..., test = "Wald", joint = TRUE) {
  check_choice(test, "test", "Wald")
  env <- parent.frame()
  dots <- list(...)
  is_fit <- vapply(dots, inherits, NA, "qbridge")
  fits <- c(list(object), unname(dots[is_fit]))
  inference <- function(fit) do.call(with_inference, c(list(fit, "anova", env), dots[!is_fit]), quote = TRUE)
  check_comparable(fits)
  if (length(unique(lapply(fits, fit_terms))) == 1L) {
    return(test_equal_slopes(inference(join_quantiles(fits, env)), isTRUE(joint)))
  }
  if (!isTRUE(joint)) fail("'joint' applies to the test across quantiles, not to nested fits.")
  fits <- fits[order(-lengths(lapply(fits, fit_terms)))]
  test_nested(inference(fits[[1]]), fits[-1])
}

check_comparable <- function(fits) {
  traits <- list(
    estimator = class,
    `rows and outcome` = function(fit) if (is.null(fit$groups)) as.vector(fit$outcome)[is_used(fit)],
    `number of rows` = nobs,
    `fixed effects` = function(fit) sort(names(fit$effects)),
    weights = function(fit) if (!is.null(fit$inputs)) used_weights(fit),
    offsets = function(fit) as.character(fit$recipes$exogenous$offsets)
  )
  for (trait in names(traits)) {
    if (length(unique(lapply(fits, traits[[trait]]))) > 1L) fail("The fits must have the same ", trait, ".")
  }
}

# Fits of one model at separate quantiles have no joint covariance until they are made one fit.
join_quantiles <- function(fits, env) {
  if (length(fits) == 1L) {
    return(fits[[1]])
  }
  taus <- unlist(lapply(fits, function(fit) fit$quantiles$tau))
  if (anyDuplicated(taus) || !length(taus)) fail("The fits must differ in their terms or in their quantiles.")
  slopes <- function(fit) fit$estimates$estimate[fit$estimates$block == "quantile"]
  is_each <- function(fit, joined) isTRUE(all.equal(sort(slopes(joined)), sort(unlist(lapply(fits, slopes))), tolerance = 1e-6))
  refit(fits[[1]], list(tau = taus), NULL, env, accept = is_each)
}

test_equal_slopes <- function(fit, joint) {
  taus <- fit$quantiles$tau
  slopes <- setdiff(fit_terms(fit), "(Intercept)")
  if (length(taus) < 2L || !length(slopes)) fail("anova() needs slopes at several quantiles, or several nested fits.")
  identity <- diag(length(coef(fit)))
  differences <- lapply(stats::setNames(nm = slopes), function(term) {
    diff(identity[fit$estimates$block == "quantile" & fit$estimates$term == term, , drop = FALSE])
  })
  if (joint) differences <- list(do.call(rbind, differences))
  heading <- paste0(if (joint) "Joint test" else "Tests", " of equal slopes at tau ", toString(taus))
  new_anova(fit, differences, c(paste("Model:", deparse1(fit$formula)), heading))
}

# Each smaller fit against the largest, under the largest's covariance.
test_nested <- function(largest, smaller) {
  identity <- diag(length(coef(largest)))
  exclusions <- lapply(smaller, function(fit) {
    if (!identical(fit$quantiles$tau, largest$quantiles$tau)) fail("Nested fits must have the same quantiles.")
    extra <- setdiff(fit_terms(fit), fit_terms(largest))
    if (length(extra)) fail("The fits are not nested: the largest has no term '", extra[[1]], "'.")
    identity[largest$estimates$equation %in% largest$equations & !largest$estimates$term %in% fit_terms(fit), , drop = FALSE]
  })
  formulas <- vapply(c(list(largest), smaller), function(fit) deparse1(fit$formula), "")
  new_anova(largest, exclusions, paste0("Model ", seq_along(formulas), ": ", formulas))
}

# `restrictions` has a matrix for each test, whose rows times the coefficients are zero under its hypothesis.
new_anova <- function(fit, restrictions, heading) {
  counts <- vapply(restrictions, nrow, 0L)
  statistics <- vapply(restrictions, wald_statistic, 0, fit) / counts
  p_values <- stats::pf(statistics, counts, fit$df, lower.tail = FALSE)
  table <- data.frame(ndf = counts, ddf = fit$df, Tn = statistics, pvalue = p_values)
  structure(list(table = table, heading = heading), class = "qbridge_anova")
}

wald_statistic <- function(restrictions, fit) {
  involved <- colSums(restrictions != 0) > 0
  restrictions <- restrictions[, involved, drop = FALSE]
  variance <- restrictions %*% vcov(fit)[involved, involved, drop = FALSE] %*% t(restrictions)
  errors <- sqrt(pmax(diag(variance), 0))
  if (!isTRUE(all(errors > 0))) fail("The test involves coefficients that have no standard error.")
  decomposition <- qr(variance / outer(errors, errors), tol = 1e-10)
  if (decomposition$rank < length(errors)) {
    fail("The covariance of the restrictions is singular; test fewer quantiles or terms at once.")
  }
  scaled <- restrictions %*% coef(fit)[involved] / errors
  sum(scaled * qr.coef(decomposition, scaled))
}

print.qbridge_anova <- function(x, ...) {
  table <- stats::setNames(x$table, c("Df", "Resid Df", "F value", "Pr(>F)"))
  print(structure(table, heading = c(x$heading, ""), class = c("anova", "data.frame")), ...)
  invisible(x)
}
