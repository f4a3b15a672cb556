panel <- make_panel(40, 10)

test_that("the options of the smoothed and corrected fits reach the engine", {
  skip_without_cli()
  file <- write_exactly(panel)
  fit <- quietly(qb_ivqr(y ~ x | id | d ~ w, panel, 0.3, method = "smooth", smoothing = 0.7, jackknife = TRUE, time = ~year))
  options <- c("--tau", "0.3", "--method", "smooth", "--smoothing", "0.7", "--jackknife", "--time", "year")
  cli <- run_cli("ivqr", file, "y ~ x | id | d ~ w", options)
  columns <- c("estimate", "std_error", "uncorrected")
  expect_equal(fit$estimates[columns], cli$coefficients[columns])
  for (test in c("score", "wald")) {
    fit <- quietly(qb_ivqr(y ~ x | d ~ w, panel, weak_iv = TRUE, weak_iv_test = test))
    cli <- run_cli("ivqr", file, "y ~ x | d ~ w", "--weak-iv", "--weak-iv-test", test)
    expect_equal(c(fit$weak_iv$low, fit$weak_iv$high), unname(unlist(cli$weak_iv$intervals)))
  }
})

test_that("a corrected fit shows the estimate that it started from", {
  fit <- quietly(qb_qr(y ~ d + x | id, panel, c(0.3, 0.7), smoothing = 0.5, jackknife = TRUE, time = year))
  plain <- quietly(qb_qr(y ~ d + x | id, panel, c(0.3, 0.7), method = "smooth", smoothing = 0.5))
  expect_equal(broom::tidy(fit)$uncorrected, unname(coef(plain)))
  expect_equal(fit$quantiles$smoothing, c(0.5, 0.5))
  expect_output(print(summary(fit)), "Uncorrected")
  expect_equal(predict(fit, panel), fitted(fit))
  expect_null(plain$estimates$uncorrected)
  expect_refusal(logLik(plain), "likelihood")
})

test_that("percentile intervals are those of confint, tidy and summary, at any level", {
  fit_at <- function(level) {
    quietly(qb_qr(y ~ d, panel, vcov = "bootstrap", reps = 99, seed = 2, interval = "percentile", level = level))
  }
  fit <- fit_at(0.95)
  stored <- function(fit) cbind(fit$estimates$conf_low, fit$estimates$conf_high)
  expect_equal(unname(confint(fit)), stored(fit))
  expect_equal(unname(confint(fit, level = 0.8)), stored(fit_at(0.8)))
  expect_equal(broom::tidy(fit, conf.int = TRUE, conf.level = 0.8)$conf.low, stored(fit_at(0.8))[, 1])
  expect_equal(rowMeans(confint(fit, interval = "normal")), coef(fit))
  expect_false(isTRUE(all.equal(rowMeans(confint(fit)), coef(fit))))
  expect_output(print(summary(fit)), "2.5 % +97.5 %")

  # The draws follow set.seed() once, when the model is fitted.
  unseeded <- quietly(qb_qr(y ~ d, panel, vcov = "bootstrap", reps = 99, interval = "percentile"))
  expect_identical(confint(unseeded, level = 0.8), confint(unseeded, level = 0.8))
})

test_that("an equation that holds over a range shows the range", {
  # Over a tenth earn nothing in both arms, and the treated all earn something, so no rank near 0.1 responds to the effect.
  data <- data.frame(z = rep(0:1, each = 200), rank = 1:200)
  data$d <- data$z * (data$rank > 100)
  data$y <- pmax(data$rank - 40, 0) + 10 * data$d
  fit <- quietly(qb_ivqr(y ~ 1 | d ~ z, data, 0.1))
  range <- unlist(broom::tidy(fit)[2, c("identified.low", "identified.high")])
  expect_true(range[[1]] < 10 && 10 < range[[2]])
  expect_output(print(summary(fit)), "Every value in these ranges")
})
