make_trades <- function(n = 6000) {
  set.seed(4)
  data <- data.frame(x = rnorm(n), state = factor(sample(40, n, TRUE)), trade = sample(c(letters, LETTERS, 1:8), n, TRUE))
  transform(data, y = x + sin(as.integer(state)) + rnorm(n), w = runif(n, 1, 2))
}

test_that("a factor reaches the engine as one column, and gets rq's coefficients and errors", {
  skip_if_not_installed("quantreg")
  data <- make_trades()
  data$trade[1:3] <- NA
  data$y[data$state == "1"] <- NA
  fit <- suppressMessages(qb_qr(y ~ state + x + trade, data, 0.3719))
  expect_named(qbridge:::new_request("qr", c(fit$inputs, list(outcome = data$y)))$request$columns, c("y", "state", "x", "trade"))

  theirs <- quantreg::rq(y ~ state + x + trade, 0.3719, droplevels(na.omit(data)))
  expect_equal(coef(fit), coef(theirs), tolerance = 1e-7)
  expect_equal(sqrt(diag(vcov(fit))), summary(theirs, se = "ker")$coefficients[, 2], tolerance = 1e-6)
  expect_equal(predict(fit, na.omit(data)), fitted(theirs), tolerance = 1e-7, ignore_attr = TRUE)
})

test_that("whole factors keep lm's names beside interactions, subsets, clusters and other contrasts", {
  data <- make_trades(600)
  data$`home state` <- data$state
  data$state2 <- rnorm(600)
  data$grade <- ordered(as.integer(data$state) %% 6)
  for (formula in c(y ~ `home state` + trade, y ~ x * state, y ~ grade + factor(trade), y ~ 0 + state + trade)) {
    expect_equal(coef(qb_ols(formula, data, subset = state != "1")), coef(lm(formula, data, subset = state != "1")))
  }
  expect_equal(unname(coef(qb_ols(y ~ state2 + state, data))), unname(coef(lm(y ~ state2 + state, data))))
  clustered <- suppressWarnings(qb_ols(y ~ x + trade, data, cluster = ~trade))
  expect_match(paste(clustered$header, collapse = " "), "cluster by trade (", fixed = TRUE)
})
