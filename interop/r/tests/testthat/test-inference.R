data <- make_states()
data$x[3] <- NA
fit <- quietly(qb_qr(y ~ x, data, c(0.3, 0.6), subset = year > 1))
fit_with <- function(...) quietly(qb_qr(y ~ x, data, c(0.3, 0.6), subset = year > 1, ...))

test_that("every method honours se, vcov and cluster", {
  clustered <- fit_with(cluster = ~id)
  errors <- sqrt(diag(vcov(clustered)))
  expect_equal(coef(summary(fit, cluster = ~id))[, 2], errors)
  expect_equal(confint(fit, cluster = "id", level = 0.9), confint(clustered, level = 0.9))
  expect_equal(broom::tidy(fit, vcov = ~id, conf.int = TRUE), broom::tidy(clustered, conf.int = TRUE))
  expect_equal(broom::tidy(fit, TRUE, level = 0.8)$conf.low, unname(confint(fit, level = 0.8)[, 1]))
  expect_equal(vcov(fit, cluster = id), vcov(clustered))
  expect_equal(vcov(fit, cluster = data$id), vcov(clustered))
  expect_equal(quietly(vcov(fit, cluster = data$id[data$year > 1 & !is.na(data$x)])), vcov(clustered))
  expect_equal(coef(summary(fit, vcov = vcov(clustered))), coef(summary(clustered)))
  expect_output(print(summary(fit, vcov = vcov(clustered))), "supplied")
  expect_equal(lmtest::coeftest(fit, vcov. = vcov, cluster = ~id)[, 2], errors)
  expect_equal(vcov(clustered, se = "hetero"), vcov(fit))
  expect_equal(vcov(clustered, se = "cluster", small = TRUE), vcov(fit_with(cluster = ~id, small = TRUE)))
  resampled <- fit_with(cluster = ~id, vcov = "bootstrap", reps = 30, seed = 1)
  expect_equal(quietly(vcov(clustered, se = "boot", R = 30, seed = 1)), vcov(resampled))
  expect_equal(quietly(vcov(fit_with(vcov = "iid"), cluster = ~id)), vcov(clustered))
  expect_equal(vcov(fit_with(vcov = "none"), vcov = "robust"), vcov(fit))
})

test_that("quantreg's and fixest's names for the errors mean what they do there", {
  data(engel, package = "quantreg", envir = environment())
  ours <- quietly(qb_qr(foodexp ~ income, engel, method = "fn"))
  for (se in c("nid", "ker")) {
    theirs <- summary(quantreg::rq(foodexp ~ income, 0.5, engel), se = se, covariance = TRUE)
    expect_equal(quietly(summary(ours, se = se, covariance = TRUE))$cov, theirs$cov, tolerance = 1e-6, ignore_attr = TRUE)
    expect_equal(quietly(broom::tidy(ours, se.type = se))$std.error, unname(coef(theirs)[, 2]), tolerance = 1e-6)
  }
  bofinger <- summary(quantreg::rq(foodexp ~ income, 0.5, engel), se = "nid", hs = FALSE)
  expect_equal(coef(quietly(summary(ours, se = "nid", hs = FALSE)))[, 2], coef(bofinger)[, 2], tolerance = 1e-6)
  two_way <- function(...) quietly(qb_ols(y ~ x | id + year, data, ...))
  expect_equal(quietly(vcov(two_way(), se = "cluster")), vcov(two_way(cluster = ~id)))
  expect_equal(vcov(two_way(se = "twoway")), vcov(two_way(cluster = ~ id + year)))
})

test_that("other errors come from the fit's own data, whatever became of the call's", {
  fits <- list()
  for (state in 1:2) {
    part <- data[data$state == state, ]
    fits[[state]] <- quietly(qb_ols(y ~ x, part))
  }
  reference <- lm(y ~ x, data[data$state == 1, ])
  expect_equal(quietly(vcov(fits[[1]], vcov = "iid", small = TRUE)), vcov(reference))
  expect_equal(quietly(vcov(fits[[1]], vcov = "HC1")), sandwich::vcovHC(reference, "HC1"))
  expect_refusal(vcov(fits[[1]], cluster = ~year), "cannot be found or have changed")
  data$gappy <- replace(data$id, 20, NA)
  expect_refusal(vcov(quietly(qb_ols(y ~ x, data)), cluster = ~gappy), "missing on rows that the fit used")
})

test_that("variables that have changed since the fit are noticed", {
  outcome <- data$y
  regressor <- data$z
  loose <- quietly(qb_qr(outcome ~ regressor))
  regressor <- rev(regressor)
  for (method in c(model.matrix, model.frame, function(fit) predict(fit, se.fit = TRUE))) expect_refusal(method(loose), "changed")
  expect_refusal(vcov(loose, se = "nid"), "estimates change")
})

test_that("a jackknifed fit keeps its split under the bootstrap", {
  corrected <- quietly(qb_mmqr(y ~ z | id, data, 0.7, jackknife = TRUE))
  expect_equal(coef(quietly(summary(corrected, se = "boot", R = 20)))[, 1], coef(corrected))
})

test_that("grouped fits and saved fits take other errors too", {
  people <- make_zones()$people
  grouped <- quietly(qb_groupqr(y ~ d, people, group = ~ zone + year))
  expect_equal(vcov(grouped, cluster = ~state), vcov(quietly(update(grouped, cluster = ~state))))
  saved <- readRDS(test_path("format-1.rds"))[[2]]
  small <- make_panel(10, 11)
  saved$call$data <- quote(small)
  expect_equal(quietly(vcov(saved, cluster = ~year)), vcov(quietly(update(saved, cluster = ~year))))
  expect_equal(model.matrix(saved)[, "d"], small$d, ignore_attr = TRUE)
})

test_that("no method swallows an argument", {
  methods <- c(
    coef, vcov, nobs, df.residual, formula, confint, residuals, fitted, fixef, predict, summary, print, terms, model.frame,
    model.matrix, weights, logLik, anova, broom::tidy, broom::glance, broom::augment
  )
  for (method in methods) expect_refusal(method(fit, clutser = ~id), "no argument 'clutser'")
  expect_refusal(summary(fit, "nid"), "by name")
  expect_refusal(summary(fit, se = "nid", vcov = "iid"), "only one")
  expect_refusal(print(summary(fit), se = "nid"), "no argument 'se'")
  expect_refusal(plot(fit, cluster = ~id), "no argument 'cluster'")
  expect_refusal(residuals(fit, type = "pearson"), "'type' must be")
  expect_refusal(confint(fit, level = 95), "as 0.95 does")
  expect_refusal(confint(fit, "xx"), "Did you mean 'x'")
})

test_that("no fitting function swallows an argument", {
  expect_refusal(fit_with(na.action = na.pass), "na.omit, na.exclude or na.fail")
  expect_refusal(qb_qr(y ~ x, data, subset = half), "compare it with 1")
  expect_refusal(fit_with(contrasts = list(x = "contr.sum")), "not a factor")
  expect_refusal(fit_with(se = "boot", bsmethod = "mcmb"), "'bsmethod' must be")
  expect_refusal(fit_with(kernel = "uniform", kernel = "gaussian"), "twice")
  expect_refusal(qb_first_stage(y ~ 1, data, group = ~id, kernel = "uniform"), "does not apply to the first stage")
  expect_refusal(qb_groupqr(y ~ state, data, group = ~id, read = readRDS), "names files")
  expect_refusal(qb_groupqr(y ~ 1, data, group = ~ I(id %/% 2)), "takes columns as they are")
  expect_refusal(qb_groupqr(y ~ 1 | state ~ 1, data, group = ~id, internal = ~ exp(z)), "takes columns as they are")
  expect_refusal(qb_second_stage(y ~ 1, qb_first_stage(y ~ 1, data, group = ~id), ~id, micro = ~z), "belongs to the first stage")
})

test_that("diagnostics are kept in the fit and raised with their codes", {
  note <- tryCatch(qb_qr(y ~ x, data), qbridge_note = identity)
  expect_s3_class(note, "qbridge_missing_values")
  expect_equal(unclass(note)[c("code", "severity", "terms")], list(code = "missing-values", severity = "note", terms = "x"))
  extreme <- quietly(qb_qr(y ~ z + I(2 * z), data, c(0.005, 0.5)))
  found <- extreme$diagnostics
  expect_true(list("I(2 * z)") %in% found$terms)
  expect_true(list(0.005) %in% found$taus[found$severity == "warning"])
  expect_equal(extreme$notes, data.frame(text = found$text, warning = found$severity == "warning", code = found$code))
  expect_equal(tryCatch(suppressMessages(update(extreme)), qbridge_warning = function(w) w$taus), 0.005)
})
