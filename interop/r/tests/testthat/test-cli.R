expect_same_as_cli <- function(fit, data, estimator, formula, ...) {
  skip_without_cli()
  cli <- run_cli(estimator, write_exactly(data), formula, ...)
  shared <- setdiff(intersect(names(cli$coefficients), names(fit$estimates)), "tau")
  expect_equal(fit$estimates[shared], cli$coefficients[shared], tolerance = 1e-12)
  expect_equal(unname(vcov(fit)), cli$vcov, tolerance = 1e-12)
  expect_equal(fit$tests$p_value, cli$tests$p_value)
  expect_equal(nobs(fit), cli$n)
  expect_equal(fit$diagnostics$code, as.character(cli$diagnostics$code))
}

test_that("every estimator gives the command line's result", {
  panel <- make_panel()
  panel$x[5] <- NA
  expect_same_as_cli(
    quietly(qb_qr(y ~ d * region + log(x) | id, panel, c(0.3, 0.6), weights = ~weight, bands = TRUE)),
    panel, "qr", "y ~ d * region + log(x) | id", "--tau", "0.3,0.6", "--weights", "weight", "--bands"
  )
  expect_same_as_cli(
    quietly(qb_ivqr(y ~ x | id + region^year | d ~ w, panel, 1:3 / 4, cluster = ~id, tests = TRUE)),
    panel, "ivqr", "y ~ x | id + region^year | d ~ w", "--tau", "0.25:0.75:0.25", "--cluster", "id", "--tests"
  )
  expect_same_as_cli(
    quietly(qb_ivqr(y ~ x | d ~ w, panel, grid = seq(0.5, 1.5, 0.05), kernel = "uniform", bandwidth = "silverman")),
    panel, "ivqr", "y ~ x | d ~ w", "--grid", "0.5:1.5:0.05", "--kernel", "uniform", "--bandwidth", "silverman"
  )
  expect_same_as_cli(
    quietly(qb_mmqr(y ~ d + x | id + year, panel, 0.2, jackknife = TRUE, vcov = "gls")),
    panel, "mmqr", "y ~ d + x | id + year", "--tau", "0.2", "--jackknife", "--vcov", "gls"
  )
  expect_same_as_cli(
    quietly(qb_mmqr(y ~ d + x | id, panel, 1:3 / 4, vcov = "xtqreg")),
    panel, "mmqr", "y ~ d + x | id", "--tau", "0.25:0.75:0.25", "--vcov", "xtqreg"
  )
  expect_same_as_cli(quietly(qb_mmqr(y ~ x | d ~ w, panel, vcov = "gls")), panel, "mmqr", "y ~ x | d ~ w", "--vcov", "gls")
  expect_same_as_cli(
    quietly(qb_ols(y ~ x | id | d ~ w, panel, vcov = "bootstrap", reps = 30, seed = 5, small = TRUE)),
    panel, "ols", "y ~ x | id | d ~ w", "--vcov", "bootstrap", "--reps", "30", "--seed", "5", "--small"
  )
  people <- make_zones()$people
  expect_same_as_cli(
    quietly(qb_groupqr(
      y ~ factor(year) | d ~ w, people, c(0.2, 0.7),
      group = ~ zone + year, micro = ~educ, difference = ~year, internal = ~educ, cluster = ~state, group_weights = ~population
    )),
    people, "groupqr", "y ~ factor(year) | d ~ w", "--tau", "0.2,0.7", "--group", "zone,year", "--micro", "educ",
    "--difference", "year", "--internal", "educ", "--cluster", "state", "--group-weights", "population"
  )
})

test_that("shifts, indicators and combined clusters give the command line's result", {
  data <- make_states()[-c(4, 40, 41), ]
  formula <- "d(y) ~ l(x, 0:2) + f(z) + i(year, half, ref = 5) | state / id"
  fit <- quietly(qb_qr(formula, data, panel = ~ id + year, cluster = ~ state^(year %/% 2)))
  expect_same_as_cli(fit, data, "qr", formula, "--panel", "id,year", "--cluster", "state^(year %/% 2)")
})
