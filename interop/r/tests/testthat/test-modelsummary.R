skip_if_not_installed("modelsummary", "2.6.0")
data <- make_panel()
several <- quietly(qb_qr(y ~ d + x | id, data, c(0.25, 0.75), cluster = ~id))
instrumented <- quietly(qb_ivqr(y ~ x | id | d ~ w, data))

table_of <- function(...) quietly(modelsummary::modelsummary(..., output = "data.frame"))
cells <- function(table, term) unname(as.matrix(table[table$term == term, -(1:3)]))
printed <- function(estimates, errors) unname(rbind(sprintf("%.3f", estimates), sprintf("(%.3f)", errors)))

test_that("a table has lm's estimates, errors and intervals", {
  ours <- quietly(qb_ols(y ~ d + region, data, vcov = "iid", small = TRUE))
  table <- table_of(list(ours, lm(y ~ d + region, data)), stars = TRUE, statistic = c("std.error", "conf.int"), conf_level = 0.9)
  expect_equal(table[table$part == "estimates", 4], table[table$part == "estimates", 5])
  expect_equal(cells(table, "Num.Obs."), cbind("861", "861"))
})

test_that("several quantiles are columns", {
  own <- several$estimates[several$estimates$term == "d", ]
  for (shape in c(term ~ component, term ~ tau)) {
    expect_equal(cells(table_of(several, shape = shape), "d"), printed(own$estimate, own$std_error))
  }
})

test_that("the foot names the quantile, the effects and the clusters, and rounds its numbers", {
  table <- table_of(list(instrumented, quietly(update(several, tau = 0.25))))
  expect_equal(cells(table, "Quantile"), cbind("0.5", "0.25"))
  expect_equal(cells(table, "FE: id"), cbind("X", "X"))
  expect_equal(cells(table, "Std.Errors"), cbind("robust", "by: id"))
  first_stage <- anova(lm(d ~ x + factor(id), data), lm(d ~ x + factor(id) + w, data))$F[[2]]
  expect_equal(cells(table, "Weak IV F-stat")[[1]], sprintf("%.1f", first_stage))
  expect_false(any(grepl("[.][0-9]{4}", unlist(table))))
})

test_that("other errors can be asked for, with instruments too", {
  errors <- quietly(c(vcov(instrumented, cluster = ~id)[["d", "d"]], vcov(instrumented, vcov = "HC1")[["d", "d"]]))
  table <- table_of(instrumented, vcov = list(~id, "HC1"))
  expect_equal(cells(table, "d"), printed(rep(coef(instrumented)[["d"]], 2), sqrt(errors)))
})

test_that("modelplot draws every quantile's interval", {
  drawn <- modelsummary::modelplot(several, draw = FALSE)
  expect_equal(nrow(drawn), 4)
  expect_equal(as.matrix(drawn[c("conf.low", "conf.high")]), confint(several), ignore_attr = TRUE)
  expect_s3_class(modelsummary::modelplot(list(several, instrumented)), "ggplot")
})
