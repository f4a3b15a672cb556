data <- make_states()
slope <- function(formula) coef(quietly(qb_ols(formula, data)))[["x"]]
dummies <- function(formula) coef(lm(formula, data))[["x"]]

test_that("operators among the effects join sets, and are never arithmetic", {
  two_way <- dummies(y ~ x + factor(id) + factor(year))
  cells <- dummies(y ~ x + factor(state) * factor(year))
  expect_equal(slope(y ~ x | (id + year)), two_way)
  expect_equal(slope(y ~ x | data$id + data[["year"]]), two_way)
  expect_equal(slope(y ~ x | data[, "id"] + year + half - half), two_way)
  expect_equal(slope(y ~ x | state * year), cells)
  expect_equal(slope(y ~ x | factor(state):year), cells)
  expect_equal(slope(y ~ x | factor(state^year)), cells)
  expect_equal(slope(y ~ x | interaction(state, year)), cells)
  expect_equal(slope(y ~ x | state / id), dummies(y ~ x + factor(id)))
  expect_equal(slope(y ~ x | state^(year > 4)), dummies(y ~ x + factor(state) * I(year > 4)))
  expect_equal(slope(y ~ x | 1), dummies(y ~ x))
  expect_named(fixef(qb_ols(y ~ x | (state + half)^year, data, small = TRUE)), c("state^year", "half^year"))
})

test_that("what has no one meaning is refused", {
  expect_refusal(slope(y ~ x | id & year), "does not name effects")
  expect_refusal(slope(y ~ x | year / 3), "is not a set of effects")
  expect_refusal(slope(y ~ x + x^2), "I(x^2)")
  expect_refusal(slope(y ~ x / 2), "for arithmetic use I()")
  for (formula in c(y ~ x + (1 | id), y ~ (1 | id) + x, y ~ z + (x | id), update(y ~ x | id, . ~ . | . + year))) {
    expect_refusal(slope(formula), "cannot stand inside brackets")
  }
})

test_that("a formula that update() has bracketed keeps its effects", {
  expect_warning(
    fit <- qb_ols(update(y ~ x | id, . ~ . + half), data, cluster = ~id), "y ~ x + half | id",
    fixed = TRUE, class = "qbridge_bracketed_effects"
  )
  expect_equal(coef(fit), coef(lm(y ~ x + half + factor(id), data))[2:3])
  expect_equal(slope(update(y ~ x + z, . ~ . | id + year)), dummies(y ~ x + z + factor(id) + factor(year)))
  expect_equal(slope(y ~ (half == 1 | z > 0) + x), dummies(y ~ (half == 1 | z > 0) + x))
  expect_equal(slope(y ~ z | id | (x ~ year)), slope(y ~ z | id | x ~ year))
})

test_that("update() on a fit changes the effects as it does the terms", {
  fit <- quietly(qb_ols(y ~ x | state + half, data))
  updated <- function(change) coef(quietly(update(fit, change)))[["x"]]
  expect_equal(updated(. ~ . | . - half), dummies(y ~ x + factor(state)))
  expect_equal(updated(. ~ . | .^year), dummies(y ~ x + (factor(state) + factor(half)) * factor(year)))
  expect_equal(updated(. ~ . | 1), dummies(y ~ x))
  expect_refusal(updated(. ~ . - half), "its own part")
  expect_refusal(update(fit, . ~ ., data), "must be named")
})

test_that("clusters have the same grammar, however they are given", {
  data$cell <- paste(data$state, data$year %/% 3)
  data$period <- data$year %/% 3
  covariance <- function(...) vcov(quietly(qb_ols(y ~ x, data, ...)))
  reference <- lm(y ~ x, data)
  cells <- sandwich::vcovCL(reference, data$cell, type = "HC0", cadjust = FALSE)
  both <- sandwich::vcovCL(reference, data[c("id", "year")], type = "HC0", cadjust = FALSE, multi0 = FALSE)
  expect_equal(covariance(cluster = ~ state^(year %/% 3)), cells)
  expect_equal(covariance(cluster = ~ factor(state):period), cells)
  expect_equal(covariance(cluster = state^period), cells)
  expect_equal(covariance(cluster = "state^period"), cells)
  expect_equal(covariance(cluster = 100 * state + period), cells)
  expect_equal(covariance(vcov = ~cell), cells)
  expect_equal(covariance(cluster = ~ (id + year)), both)
  expect_equal(covariance(cluster = (id + year)), both)
  expect_equal(covariance(cluster = c("id", "year")), both)
  expect_equal(covariance(cluster = list(data$id, data$year)), both)
  expect_equal(covariance(vcov = twoway ~ id + year), both)
  expect_refusal(covariance(cluster = ~ state * year), "no one meaning")
  expect_refusal(covariance(cluster = ~1), "name no variable")
  expect_refusal(covariance(cluster = y ~ id), "one-sided")
  expect_refusal(covariance(vcov = NW ~ year), "no vcov 'NW'")
})

test_that("the operators of weights are arithmetic", {
  expect_equal(coef(qb_ols(y ~ x, data, weights = ~ year^state + id)), coef(lm(y ~ x, data, weights = year^state + id)))
})

test_that("an exogenous term built from an endogenous variable draws a warning", {
  panel <- make_panel()
  panel$high <- factor(panel$d > 0)
  degree <- 2
  misplaced <- function(formula, ...) {
    found <- quietly(qb_ols(formula, panel, ...))$diagnostics
    unlist(found$terms[found$code == "endogenous-among-exogenous"])
  }
  expect_equal(misplaced(y ~ x + x:d | d ~ w), "x:d")
  expect_equal(misplaced(y ~ x + I(d^degree) | I(d * degree) ~ w), "I(d^degree)")
  expect_equal(misplaced(y ~ x + x:high | high ~ w), "x:highTRUE")
  expect_null(misplaced(y ~ region | d + d:region ~ w + w:region))
  expect_null(misplaced(panel$y ~ panel$x | panel$d ~ panel$w))
  expect_null(misplaced(y ~ l(d) | d ~ w, panel = ~ id + year))
  expect_warning(qb_ols(y ~ x:d | d ~ w, panel), class = "qbridge_endogenous_among_exogenous")
})

test_that("a prediction that the effects do not identify is missing", {
  # Two blocks of units that share no year.
  blocks <- data[(data$id <= 15) == (data$year <= 4), ]
  new <- data.frame(x = 0, id = c(1, 1, 30, 30), year = c(1, 9, 9, 1), half = 1)
  for (formula in c(y ~ x | id + year, y ~ x | half + year + id)) {
    fit <- quietly(qb_qr(formula, blocks[-1, ], c(0.3, 0.6)))
    expect_warning(predicted <- predict(fit, new), "NA in 2 rows", class = "qbridge_unidentified_prediction")
    expect_equal(unname(is.na(predicted[, 2])), c(FALSE, TRUE, FALSE, TRUE))
  }
  # Every pair of sets is connected here, yet the cohort is fixed by the year and the age.
  data$age <- data$year + data$state
  fit <- quietly(qb_ols(y ~ x | year + age + state, data))
  expect_warning(predicted <- predict(fit, data.frame(x = 0, year = 3, state = 2, age = 5:6)), "NA in 1 row")
  with_dummies <- lm(y ~ x + factor(year) + factor(age) + factor(state), data)
  reference <- quietly(predict(with_dummies, list(x = 0, year = 3, state = 2, age = 5)))
  expect_equal(unname(predicted), unname(c(reference, NA)))
})

test_that("a prediction that changes a term which the effects absorbed is missing", {
  data$age <- data$year + data$state
  for (formula in c(y ~ x + state | id, y ~ x + factor(state) | id, y ~ x + age | year + id)) {
    fit <- quietly(qb_qr(formula, data, subset = id > 1))
    new <- transform(data[c(20, 20), ], state = 1:2, age = 3:4)
    expect_warning(predicted <- predict(fit, new), "NA in 1 row", class = "qbridge_unidentified_prediction")
    expect_equal(unname(predicted), c(fitted(fit)[["20"]], NA))
    expect_equal(predict(fit, data[data$id > 1, ]), fitted(fit))
  }
})

test_that("a level that has no weight is one that the fit never saw", {
  fit <- quietly(qb_ols(y ~ x + factor(state), data, weights = as.numeric(state != 3)))
  expect_warning(predict(fit, data.frame(x = 0, state = 3)), class = "qbridge_unseen_level")
})
