data <- make_states()[-c(4, 40, 41, 100), ]
data <- data[sample(nrow(data)), ]
indexed <- plm::pdata.frame(data, c("id", "year"))

test_that("shifts stay within the unit and respect gaps, as plm's do", {
  expected <- unname(coef(plm::plm(y ~ plm::lag(x, 1:2) + plm::lead(z) + diff(half), indexed)))
  estimates <- function(...) unname(coef(quietly(qb_ols(...))))
  expect_equal(estimates(y ~ plm::lag(x, 1:2) + plm::lead(z) + diff(half) | id, indexed), expected)
  expect_equal(estimates(y ~ l(x, 1:2) + f(z) + d(half) | id, data, panel = ~ id + year), expected)
  respelt <- y ~ lag(x) + dplyr::lag(x, n = 2) + l(z, -1) + I(half - l(half)) | id
  expect_equal(estimates(respelt, data, panel.id = c("id", "year")), expected)
})

test_that("a shift is taken before the subset, and from new data in a prediction", {
  data$previous <- data$x[match(paste(data$id, data$year - 1), paste(data$id, data$year))]
  fit <- quietly(qb_qr(y ~ l(x) | id, data, subset = year > 4, panel = ~ id + year))
  by_hand <- quietly(qb_qr(y ~ previous | id, data, subset = year > 4))
  expect_equal(fitted(fit), fitted(by_hand))
  expect_equal(predict(fit, data), predict(by_hand, data))
  expect_named(coef(quietly(qb_qr(y ~ l(x, 0:1), data, panel = ~ id + year))), c("(Intercept)", "l(x, 0)", "l(x, 1)"))
})

test_that("a shift that is not defined is refused, and the user's own function is left alone", {
  for (formula in c(y ~ lag(x), y ~ stats::lag(x, -1), y ~ log(abs(dplyr::lead(x))), y ~ data.table::shift(x), L(y) ~ x)) {
    expect_refusal(qb_qr(formula, data), "add panel = ~id + year")
  }
  expect_refusal(qb_qr(y ~ l(x), data, panel = ~ state + year), "same unit and period")
  expect_refusal(qb_qr(y ~ l(x), data, panel = ~ id + z), "whole numbers")
  expect_refusal(qb_qr(y ~ dplyr::lag(x, default = 0), data, panel = ~ id + year), "and nothing else")
  expect_refusal(qb_qr(y ~ x, data, panel = ~ id + year), "used only by")
  f <- function(v) v^2
  expect_equal(coef(qb_ols(y ~ f(x), data)), coef(lm(y ~ f(x), data)))
})

test_that("an event study has a column for each year but the reference", {
  data$treated <- data$state > 3
  years <- setdiff(2:9, 5)
  data$by_hand <- outer(data$year, years, `==`) * data$treated
  fit <- quietly(qb_ols(y ~ x + i(year, treated, ref = 5) | id + year, data, subset = year > 1))
  reference <- lm(y ~ x + by_hand + factor(id) + factor(year), data, subset = year > 1)
  expect_equal(coef(fit), stats::setNames(coef(reference)[2:9], c("x", paste0("year::", years, ":treated"))))
  expect_equal(predict(fit, data[data$year > 1, ]), fitted(reference))
  expect_equal(unname(coef(qb_ols(y ~ i(state), data))), unname(coef(lm(y ~ factor(state), data))))
  expect_equal(unname(coef(qb_ols(y ~ 0 + i(state), data))), unname(coef(lm(y ~ 0 + factor(state), data))))
  expect_named(coef(qb_ols(y ~ i(half) * x, data)), c("(Intercept)", "half::1", "x", "half::1:x"))
  expect_refusal(qb_ols(y ~ i(half) + i(half):x, data), "write i(f, x)")
  expect_warning(predict(qb_ols(y ~ i(state), data), data.frame(state = 7)), class = "qbridge_unseen_level")
  expect_refusal(qb_ols(y ~ i(year, treated, ref = 0), data), "'0' is not a value")
  expect_refusal(qb_ols(y ~ i(year, 5), data), "ref = ")
})

test_that("an event study is drawn over its periods, with every quantile's interval in view", {
  fit <- quietly(qb_qr(y ~ i(year, half, ref = 5) | id + year, data, c(0.25, 0.75)))
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  plot(summary(fit), type = "event")
  view <- graphics::par("usr")
  expect_true(view[[1]] < 1 && view[[2]] > 9)
  expect_true(all(view[[3]] < fit$estimates$conf_low & fit$estimates$conf_high < view[[4]]))
  expect_refusal(plot(fit, "state", type = "event"), "i(state")
})
