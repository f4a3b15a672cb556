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

test_that("interactions reach the engine as their variables, and keep lm's names, coefficients and predictions", {
  data <- transform(make_trades(1500), region = factor(as.integer(state) %% 6), year = rep(2001:2005, 300), old = w > 1.5)
  data$sex <- rep(c("m", "f", "f"), 500)
  data$region[1:4] <- NA
  data$y[data$region %in% "0" & data$year < 2003] <- NA
  columns_of <- function(fit) names(qbridge:::new_request("ols", c(fit$inputs, list(outcome = data$y)))$request$columns)
  expect_equal(columns_of(suppressMessages(qb_ols(y ~ region * sex + x:region, data))), c("y", "region", "sex", "x"))

  formulas <- c(
    y ~ region * factor(year), y ~ region:factor(year), y ~ x + region / sex, y ~ region * sex * old, y ~ x:region,
    y ~ sex:region + region, y ~ poly(w, 2) + region * log(w), y ~ region * poly(x, 2), y ~ x:w + region:x,
    y ~ (region + sex + x)^2, y ~ region * ordered(year)
  )
  for (formula in formulas) {
    ours <- suppressMessages(qb_ols(formula, data, subset = region != "3" | is.na(region)))
    theirs <- lm(formula, data, subset = region != "3" | is.na(region))
    estimated <- coef(ours)[!is.na(coef(ours))]
    expect_equal(estimated, na.omit(coef(theirs)), ignore_attr = c("na.action", "class"), info = deparse(formula))
    used <- data[names(fitted(theirs)), ]
    expect_equal(suppressWarnings(predict(ours, used)), fitted(theirs), ignore_attr = TRUE, info = deparse(formula))
  }
})

test_that("a large interaction gets rq's fit, and one that is built from an endogenous variable is still noticed", {
  skip_if_not_installed("quantreg")
  data <- transform(make_trades(), region = factor(as.integer(state) %% 12), year = factor(rep(1:10, 600)), z = x + rnorm(6000))
  fit <- suppressMessages(qb_qr(y ~ x + region * year, data, 0.3719))
  expect_equal(coef(fit), coef(quantreg::rq(y ~ x + region * year, 0.3719, data)), tolerance = 1e-7)
  expect_warning(suppressMessages(qb_ols(y ~ region:x | w ~ z, transform(data, w = x^3, z = x^3 + z))), NA)
  expect_warning(qb_ols(y ~ region:I(x^2) | x ~ z, data), class = "qbridge_endogenous_among_exogenous")
})
