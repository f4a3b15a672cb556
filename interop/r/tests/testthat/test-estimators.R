panel <- make_panel()
panel$x[5] <- NA
used <- panel[-5, ]
people <- make_zones()$people

test_that("unconditional regression is least squares of the influence function", {
  fit <- quietly(qb_uqr(y ~ d + x | id, panel, c(0.3, 0.7), kernel = "gaussian", bandwidth = 0.5, na.action = na.exclude))
  quantile <- quantile(used$y, 0.7, type = 1, names = FALSE)
  rif <- unname(fitted(fit)[-5, 2] + residuals(fit)[-5, 2])
  expect_equal(diff(range(rif)), 1 / mean(dnorm(used$y, quantile, 0.5)), tolerance = 0.01)
  reference <- lm(rif ~ d + x + factor(id), used)
  expect_equal(unname(coef(fit)[3:4]), unname(coef(reference)[2:3]))
  expect_equal(predict(fit, used)[, 2], fitted(reference))
  expect_equal(unname(which(is.na(residuals(fit)[, 1]))), 5)
  expect_equal(nrow(model.frame(fit)), nrow(used))
  expect_equal(quietly(vcov(fit, fixed_rif = TRUE)), vcov(quietly(update(fit, fixed_rif = TRUE))))
  expect_equal(coef(quietly(summary(fit, se = "boot", R = 20)))[, 1], coef(fit))
  expect_refusal(logLik(fit), "likelihood")
})

test_that("minimum distance is rq by group and then least squares, from one table, shards or files", {
  fit_on <- function(data) quietly(qb_mdqr(y ~ educ + d | year, data, c(0.3, 0.6), group = ~ zone^year, cluster = ~state))
  fit <- fit_on(people)
  cell <- people[c("zone", "year")]
  people$first <- unsplit(lapply(split(people, cell), function(rows) fitted(quantreg::rq(y ~ educ, 0.6, rows))), cell)
  reference <- lm(first ~ educ + d + factor(year), people)
  expect_equal(unname(coef(fit)[3:4]), unname(coef(reference)[2:3]))
  expect_equal(fitted(fit)[, "q60"], fitted(reference))
  expect_equal(predict(fit, people), fitted(fit))
  shards <- split(people, people$zone %% 3)
  for (source in list(shards, save_shards(shards))) expect_equal(vcov(fit_on(source)), vcov(fit))
  expect_refusal(logLik(fit), "likelihood")
  small <- people[people$zone > 1 | people$year > 1990 | !duplicated(cell), ]
  expect_equal(fit_on(small)$left_out$group, "zone = 1, year = 1990")
})

test_that("workers give minimum distance the local result", {
  people$educ[3] <- NA
  work <- function() {
    fit <- quietly(qb_mdqr(y ~ poly(w, 2) + educ, people, c(0.3, 0.6), ~ zone + year, vcov = "bootstrap", reps = 20, seed = 1))
    fit[c("estimates", "vcov", "n", "na.action")]
  }
  local <- work()
  on.exit(future::plan(future::sequential))
  future::plan(future::cluster, workers = c("localhost", "localhost"))
  expect_equal(work(), local)
})

test_that("the shortcuts predict their own fitted values, and have no likelihood", {
  for (method in c("canay", "cre")) {
    fit <- quietly(qb_qr(y ~ d + x | id, panel, c(0.3, 0.6), method = method))
    expect_equal(predict(fit, used), fitted(fit))
    expect_refusal(logLik(fit), "likelihood")
  }
})

test_that("rank intervals and the pseudo R-squared are quantreg's", {
  data(engel, package = "quantreg", envir = environment())
  fit <- quietly(qb_qr(foodexp ~ income, engel, 0.25))
  theirs <- quantreg::rq(foodexp ~ income, 0.25, engel)
  expected <- coef(summary(theirs, se = "rank", alpha = 0.1))[, 2:3]
  expect_equal(quietly(confint(fit, level = 0.9, se = "rank")), expected, ignore_attr = TRUE, tolerance = 1e-6)
  expect_equal(broom::glance(fit)$pseudo.r.squared, 1 - theirs$rho / quietly(quantreg::rq(foodexp ~ 1, 0.25, engel))$rho)
  expect_output(print(summary(fit)), "tau 0.25, pseudo R-squared 0.55")
})

test_that("the wild bootstrap follows set.seed and keeps the fit's clusters", {
  fit <- quietly(qb_qr(y ~ d, panel, cluster = ~id))
  set.seed(1)
  expected <- vcov(quietly(update(fit, vcov = "wild", reps = 20)))
  set.seed(1)
  expect_identical(quietly(vcov(fit, se = "boot", bsmethod = "cluster", R = 20)), expected)
})

test_that("rearranged quantiles do not cross", {
  taus <- c(0.52, 0.48, 0.5)
  plain <- quietly(qb_qr(y ~ poly(d, 3), used, taus))
  sorted <- quietly(update(plain, rearrange = TRUE))
  expected <- t(apply(fitted(plain), 1, sort))[, rank(plain$tau)]
  expect_false(isTRUE(all.equal(fitted(plain), expected, check.attributes = FALSE)))
  for (got in list(fitted(sorted), predict(sorted, used), predict(plain, rearrange = TRUE))) {
    expect_equal(got, expected, ignore_attr = TRUE)
  }
  expect_equal(predict(sorted, rearrange = FALSE), fitted(plain))
})

test_that("a comparison takes further methods", {
  comparison <- quietly(qb_compare(y ~ d | id, panel, also = c("uqr", "mdqr"), group = ~id))
  expected <- quietly(c(coef(qb_uqr(y ~ d | id, panel)), coef(qb_mdqr(y ~ d | id, panel, group = ~id))))
  expect_equal(utils::tail(comparison$estimate[comparison$column == "0.5"], 2), unname(expected))
})
