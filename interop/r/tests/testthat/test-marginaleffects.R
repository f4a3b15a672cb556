# Against what marginaleffects gives for lm and rq, or against the coefficients.
skip_if_not_installed("marginaleffects", "0.32.0")
data <- transform(make_panel(), region = factor(region))
data$x[3] <- NA
taus <- c(0.25, 0.75)
within <- quietly(qb_qr(y ~ d * x | id + year, data, taus, cluster = ~id))

numbers <- function(result) as.data.frame(result)[c("estimate", "std.error")]

# The errors come from numerical derivatives.
expect_same <- function(ours, theirs) expect_equal(numbers(ours), numbers(theirs), tolerance = 1e-4, ignore_attr = TRUE)

test_that("slopes, comparisons, predictions and hypotheses are lm's", {
  ours <- quietly(qb_ols(y ~ d * x + I(x^2) + region, data, vcov = "iid", small = TRUE, weights = weight))
  theirs <- lm(y ~ d * x + I(x^2) + region, data, weights = weight)
  grid <- data.frame(d = 1:2, x = 0.5, region = "west")
  # One row's slope is a difference of differences, whose default steps leave rounding error in the third digit, for lm too.
  # It is linear in the coefficients, so a long step is exact.
  long_step <- list("fdcenter", eps = 0.01)
  uses <- list(
    function(fit) marginaleffects::avg_slopes(fit),
    function(fit) marginaleffects::slopes(fit, newdata = grid, numderiv = long_step),
    function(fit) marginaleffects::avg_slopes(fit, variables = "d", by = "region", wts = "weight"),
    function(fit) marginaleffects::avg_slopes(fit, variables = "d", wts = TRUE),
    function(fit) marginaleffects::avg_comparisons(fit, variables = list(region = "pairwise")),
    function(fit) marginaleffects::predictions(fit, newdata = marginaleffects::datagrid(d = 1:2, model = fit)),
    function(fit) marginaleffects::avg_predictions(fit, by = "region", vcov = "HC1"),
    function(fit) marginaleffects::hypotheses(fit, "d / x = 1"),
    function(fit) marginaleffects::plot_predictions(fit, condition = c("d", "region"), draw = FALSE)
  )
  for (use in uses) expect_same(quietly(use(ours)), quietly(use(theirs)))
  p_value <- function(fit) marginaleffects::avg_slopes(fit, variables = "region", df = "residual")$p.value
  expect_equal(p_value(ours), p_value(theirs), tolerance = 1e-5)
})

test_that("a quantile's slopes are rq's", {
  theirs <- quantreg::rq(y ~ d * x, 0.3, data)
  covariance <- summary(theirs, se = "nid", covariance = TRUE)$cov
  dimnames(covariance) <- list(names(coef(theirs)), names(coef(theirs)))
  ours <- quietly(marginaleffects::avg_slopes(qb_qr(y ~ d * x, data, 0.3), vcov = "nid"))
  expect_same(ours, quietly(marginaleffects::avg_slopes(theirs, vcov = covariance, newdata = data[-3, ])))
})

test_that("every estimator's linear slope is its coefficient, at each quantile", {
  people <- make_zones()$people
  fits <- quietly(list(
    qb_ivqr(y ~ x | id | d ~ w, data, taus), qb_mmqr(y ~ d + x | id, data, taus), qb_uqr(y ~ d + x | id, data, taus),
    qb_qr(y ~ d | id, data, taus, method = "canay"), qb_qr(y ~ d | id, data, taus, method = "cre"),
    qb_mdqr(y ~ educ + d, people, taus, group = ~ zone^year), qb_groupqr(y ~ d | year, people, taus, group = ~ zone + year)
  ))
  for (fit in fits) {
    slopes <- marginaleffects::avg_slopes(fit, variables = "d")
    expected <- fit$estimates[fit$estimates$term == "d" & fit$estimates$block == "quantile", ]
    expect_same(slopes, data.frame(estimate = expected$estimate, std.error = expected$std_error))
    expect_equal(as.character(slopes$group), c("q25", "q75"))
  }
})

test_that("quantiles are compared under their joint covariance", {
  weights <- c(-1, 0, -mean(data$x[-3]), 1, 0, mean(data$x[-3]))
  expected <- data.frame(estimate = sum(weights * coef(within)), std.error = sqrt(drop(weights %*% vcov(within) %*% weights)))
  expect_same(marginaleffects::avg_slopes(within, variables = "d", hypothesis = ~pairwise), expected)
})

test_that("beside fixed effects, what depends on the outcome's level has no error, and says so", {
  levels <- alist(
    marginaleffects::avg_predictions(within), marginaleffects::avg_slopes(within, variables = "d", slope = "eyex"),
    marginaleffects::avg_comparisons(within, variables = "d", comparison = "ratio")
  )
  for (call in levels) {
    expect_warning(result <- eval(call), class = "qbridge_no_prediction_errors")
    expect_null(result$std.error)
  }
  expect_no_warning(means <- marginaleffects::avg_predictions(within, vcov = FALSE))
  expect_equal(means$estimate, unname(colMeans(fitted(within))))
  drawn <- marginaleffects::plot_slopes(within, variables = "d", condition = c("x", "group"))
  expect_false(anyNA(ggplot2::layer_data(drawn)$ymin))
})

test_that("slopes can be grouped by a column that the model does not use, and need no covariance", {
  slopes <- marginaleffects::avg_slopes(quietly(qb_qr(y ~ d * x, data, vcov = "none")), variables = "d", by = "region")
  b <- coef(quantreg::rq(y ~ d * x, 0.5, data))
  means <- as.vector(tapply(data$x, data$region, mean, na.rm = TRUE))
  expect_equal(slopes$estimate, b[["d"]] + b[["d:x"]] * means, tolerance = 1e-6)
})
