set.seed(7)
data <- expand.grid(year = 2001:2010, id = 1:30)
data <- data[runif(300) < 0.85, ]
data$state <- data$id %% 5
data$date <- as.Date(paste0(data$year, "-06-30"))
data$t <- data$year - 2005
data$x <- rnorm(nrow(data))
data$w <- runif(nrow(data), 0.5, 2)
data$y <- data$x + rnorm(30)[data$id] * data$t + rnorm(nrow(data))
later <- transform(data[1:20, ], year = year + 3, t = t + 3, date = date + 1000)

test_that("trends equal lm's interactions", {
  twins <- list(
    c(y ~ x | id[year], y ~ x + factor(id) * t),
    c(y ~ x | id[date], y ~ x + factor(id) * date),
    c(y ~ x | id[year, year^2], y ~ x + factor(id) * (t + I(t^2))),
    c(y ~ x | id + factor(state)[[year]], y ~ x + factor(id) + factor(state):t),
    c(y ~ x | state^(id > 15)[year], y ~ x + interaction(state, id > 15) * t),
    c(y ~ x | id[[t]], y ~ x + factor(id):t)
  )
  for (twin in twins) {
    fit <- quietly(qb_ols(twin[[1]], data, weights = w, vcov = "iid", small = TRUE))
    expected <- lm(twin[[2]], data, weights = w)
    expect_equal(coef(fit)[["x"]], coef(expected)[["x"]])
    expect_equal(unname(fitted(fit)), unname(fitted(expected)))
    expect_equal(attr(logLik(fit), "df"), attr(logLik(expected), "df"))
    expect_equal(unname(predict(unserialize(serialize(fit, NULL)), later)), unname(predict(expected, later)))
  }
})

test_that("trends beside year effects have lm's errors and rq's fit", {
  fit <- quietly(qb_ols(y ~ x | id[year] + year, data, vcov = "iid", small = TRUE))
  expected <- lm(y ~ x + factor(year) + factor(id) * t, data)
  expect_equal(vcov(fit)[["x", "x"]], vcov(expected)[["x", "x"]])
  expect_named(fixef(fit), c("id", "id[[year]]", "year"))
  expect_equal(mean(fixef(fit)[["id[[year]]"]]), 0)
  expect_equal(quietly(vcov(fit, vcov = "twoway")), quietly(vcov(fit, cluster = ~ id + year)))

  skip_if_not_installed("quantreg")
  quantile <- quietly(qb_qr(y ~ x | id[year] + year, data, tau = 0.37, weights = w))
  columns <- model.matrix(expected)[, !is.na(coef(expected))]
  peer <- quietly(quantreg::rq(data$y ~ columns - 1, tau = 0.37, weights = data$w))
  expect_equal(coef(quantile)[["x"]], coef(peer)[["columnsx"]])
  errors <- data$y - columns %*% coef(peer)
  expect_equal(quantile$quantiles$objective, sum(data$w * errors * (0.37 - (errors < 0))))
})

test_that("a prediction that the trends do not identify is NA", {
  fit <- quietly(qb_ols(y ~ x | id[t] + year, data))
  expect_equal(predict(fit, data), fitted(fit))
  expect_true(all(is.na(quietly(predict(fit, transform(data, t = t + 1))))))

  flat <- quietly(qb_ols(y ~ x + year | id[t], transform(data, t = ifelse(id == 1, 0, t), year = ifelse(id == 1, 2005, year))))
  wanted <- data.frame(x = 0, id = c(1, 1, 2, 2), t = c(0, 1, 1, 1), year = c(2005, 2006, 2006, 2007))
  expect_equal(unname(is.na(quietly(predict(flat, wanted)))), c(FALSE, TRUE, FALSE, TRUE))
})

test_that("a missing time is reported, and a trend is refused where it has no meaning", {
  fit <- quietly(qb_mmqr(y ~ x | id[t], transform(data, t = replace(t, 3, NA)), subset = id < 25))
  expect_equal(nobs(fit), sum(data$id < 25) - 1)
  expect_true("missing-values" %in% fit$diagnostics$code)
  expect_refusal(qb_ols(y ~ x | id[factor(year)], data), "numbers or dates")
  expect_refusal(qb_ols(y ~ x, data, cluster = ~ id[year]), "among the fixed effects")
  expect_refusal(qb_mdqr(y ~ x, data, group = ~ id[year]), "among the fixed effects")
  by_date <- qb_ols(y ~ x | id[date], data, small = TRUE)
  expect_refusal(predict(by_date, transform(data, date = as.POSIXct(date))), "must hold dates")
})
