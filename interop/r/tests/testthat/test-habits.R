# What a script written for rq or lm does next, each against that function.
data(engel, package = "quantreg", envir = environment())
data <- transform(make_panel(), weight = round(weight, 2))
taus <- c(0.25, 0.5, 0.75)

test_that("anova tests equal slopes and nested fits as quantreg does", {
  ours <- quietly(qb_qr(y ~ d + x, data, taus, vcov = "nid"))
  theirs <- quietly(quantreg::rq(y ~ d + x, taus, data))
  for (joint in c(TRUE, FALSE)) {
    expect_equal(anova(ours, joint = joint)$table[c("ndf", "Tn")], quietly(anova(theirs, joint = joint))$table[c("ndf", "Tn")],
      tolerance = 1e-5, ignore_attr = TRUE
    )
  }
  each <- lapply(taus, function(tau) quietly(qb_qr(y ~ d + x, data, tau)))
  expect_equal(quietly(anova(each[[1]], each[[2]], each[[3]], se = "nid"))$table, anova(ours)$table)
  large <- quietly(qb_qr(y ~ d + x + region, data, 0.3, vcov = "nid"))
  small <- quietly(update(large, . ~ d))
  expected <- quietly(anova(quantreg::rq(y ~ d + x + region, 0.3, data), quantreg::rq(y ~ d, 0.3, data)))
  expect_equal(anova(small, large)$table$Tn, expected$table$Tn, tolerance = 1e-5)
  expect_equal(lmtest::waldtest(large, small, test = "F")$F[[2]], expected$table$Tn, tolerance = 1e-5)
  expect_output(print(anova(small, large)), "Model 2: y ~ d\n.*F value")
  expect_refusal(anova(large, quietly(update(large, . ~ w))), "not nested")
  expect_refusal(anova(large, quietly(update(small, subset = year > 1))), "same rows")
})

test_that("predictions have rq's intervals and lm's errors", {
  new <- data.frame(income = c(500, NA, 2000))
  ours <- quietly(qb_qr(foodexp ~ log(income), engel, 0.3))
  theirs <- predict(quantreg::rq(foodexp ~ log(income), 0.3, engel), new, interval = "confidence", level = 0.9, se = "nid")
  got <- quietly(predict(ours, new, interval = "confidence", level = 0.9, se = "nid"))
  # quantreg takes the critical value from t, with the same error.
  expect_equal(got[, "fit"], theirs[, "fit"])
  margin <- function(table) table[, "higher"] - table[, "fit"]
  expect_equal(margin(got) / qnorm(0.95), margin(theirs) / qt(0.95, 233), tolerance = 1e-5)
  mean <- quietly(qb_ols(foodexp ~ poly(income, 2), engel, vcov = "iid", small = TRUE))
  reference <- lm(foodexp ~ poly(income, 2), engel)
  expect_equal(predict(mean, new, se.fit = TRUE), predict(reference, new, se.fit = TRUE)[1:3])
  expect_equal(predict(mean, interval = "confidence"), predict(reference, interval = "confidence"), ignore_attr = TRUE)
  expect_length(predict(mean, new, na.action = na.omit), 2)
  several <- predict(quietly(update(ours, tau = c(0.3, 0.6))), new, interval = "confidence")
  expect_equal(several$q30, predict(ours, new, interval = "confidence"))
  expect_refusal(predict(quietly(qb_qr(y ~ d | id, data)), data, se.fit = TRUE), "no standard errors")
})

test_that("predictions come as step functions, and with intervals from the bootstrap's draws", {
  new <- data.frame(income = c(500, 2000))
  ours <- quietly(qb_qr(foodexp ~ income, engel, taus))
  theirs <- quantreg::rq(foodexp ~ income, taus, engel)
  deciles <- function(fit) sapply(predict(fit, new, type = "Qhat", stepfun = TRUE), function(step) step(1:9 / 10))
  expect_equal(deciles(ours), deciles(theirs), ignore_attr = TRUE)
  distribution <- predict(ours, new[2, , drop = FALSE], type = "Fhat", stepfun = TRUE)
  expect_equal(distribution(predict(theirs, new)[2, ] + 1e-6), taus)
  # At zero the prediction is the intercept.
  interval <- quietly(predict(ours, list(income = 0), "percentile", "confidence", se = "boot", R = 199, seed = 1))$q75
  intercept <- quietly(confint(ours, "q75:(Intercept)", se = "boot", R = 199, seed = 1, interval = "percentile"))
  expect_equal(interval[, -1], intercept[1, ], ignore_attr = TRUE)
  expect_refusal(predict(ours, new, "percentile", "confidence"), "need the bootstrap")
})

test_that("confint takes a term over several quantiles", {
  fit <- quietly(qb_qr(y ~ d + x, data, taus))
  expect_equal(confint(fit, "d"), confint(fit)[c("q25:d", "q50:d", "q75:d"), ])
})

test_that("terms, frames, matrices, weights and offsets are lm's", {
  data$x[2] <- NA
  formula <- y ~ region * log(x) + poly(d, 2) + offset(2 * w)
  fit <- quietly(qb_ols(formula, data, weights = weight, subset = year > 1, na.action = na.exclude))
  reference <- lm(formula, data, weights = weight, subset = year > 1, na.action = na.exclude)
  expect_equal(labels(terms(fit)), labels(terms(reference)))
  expect_equal(model.matrix(fit), model.matrix(reference))
  expect_equal(model.frame(fit), model.frame(reference), ignore_attr = TRUE)
  expect_equal(dimnames(model.frame(fit)), dimnames(model.frame(reference)))
  expect_equal(weights(fit), weights(reference), ignore_attr = TRUE)
  expect_equal(fitted(fit), fitted(reference))
  expect_equal(predict(fit, data), predict(reference, data))
  expect_equal(c(AIC(fit), BIC(fit)), c(AIC(reference), BIC(reference)))
  expect_equal(coef(qb_qr(y ~ d, data, offset = ~w)), coef(quantreg::rq(I(y - w) ~ d, 0.5, data)))
})

test_that("the likelihood is rq's, counts the effects, and is refused where there is none", {
  ours <- quietly(qb_qr(y ~ d | id + year, data, c(0.3, 0.6)))
  theirs <- quietly(lapply(c(0.3, 0.6), function(tau) quantreg::rq(y ~ d + factor(id) + factor(year), tau, data)))
  expect_equal(AIC(ours), vapply(theirs, AIC, 0))
  expect_refusal(logLik(quietly(qb_ivqr(y ~ 1 | d ~ w, data))), "likelihood")
  expect_refusal(logLik(quietly(qb_mmqr(y ~ d, data))), "likelihood")
})

test_that("contrasts and stepwise selection are rq's", {
  for (choice in list("contr.sum", contr.helmert, cbind(a = 1:3, b = c(0, 0, 1)))) {
    contrasts <- list(region = choice)
    expect_equal(coef(qb_ols(y ~ region * d, data, contrasts = contrasts)), coef(lm(y ~ region * d, data, contrasts = contrasts)))
  }
  ours <- quietly(step(qb_qr(y ~ d + x + weight + year, data), trace = 0))
  expect_equal(coef(ours), coef(quietly(step(quantreg::rq(y ~ d + x + weight + year, 0.5, data), trace = 0))))
  expect_refusal(step(qb_qr(y ~ d + x | id, data), trace = 0), "no fixed effects")
})

test_that("augment gives broom's columns for rq", {
  ours <- broom::augment(quietly(qb_qr(foodexp ~ income, engel, c(0.3, 0.6))))
  theirs <- broom::augment(quantreg::rq(foodexp ~ income, c(0.3, 0.6), engel))
  theirs <- theirs[order(theirs$.tau), ]
  columns <- c("foodexp", "income", ".fitted", ".resid")
  expect_equal(ours[columns], theirs[columns], ignore_attr = TRUE)
  expect_equal(ours$.tau, as.numeric(as.character(theirs$.tau)))
  fit <- quietly(qb_qr(foodexp ~ income, engel, subset = income > 500))
  expect_equal(broom::augment(fit, engel)$income, engel$income[engel$income > 500])
  upper <- unname(predict(fit, engel, interval = "confidence")[, "higher"])
  expect_equal(broom::augment(fit, newdata = engel, interval = "confidence")$.upper, upper)
})

test_that("emmeans gives rq's means, lm's errors, and contrasts beside fixed effects", {
  cars <- transform(mtcars, cyl = factor(cyl))
  expect_equal(summary(emmeans::emmeans(quietly(qb_qr(mpg ~ cyl, cars, 0.1)), "cyl"))$emmean, c(21.5, 17.8, 10.4))
  means <- function(fit, ...) as.data.frame(summary(quietly(emmeans::emmeans(fit, ...))))
  fit <- quietly(qb_ols(y ~ region * log(x) + offset(w), data, vcov = "iid", small = TRUE, subset = year > 3))
  expect_equal(means(fit, "region"), means(lm(y ~ region * log(x) + offset(w), data, subset = year > 3), "region"))
  sparse <- mpg ~ cyl * factor(gear)
  expect_equal(means(quietly(qb_ols(sparse, cars, vcov = "iid", small = TRUE)), "cyl"), means(lm(sparse, cars), "cyl"))
  within <- quietly(qb_qr(y ~ region + d | id, data, c(0.3, 0.6)))
  grid <- emmeans::emmeans(within, ~ region | tau)
  expect_true(all(is.na(summary(grid)$emmean)))
  contrasts <- summary(emmeans::contrast(grid, "trt.vs.ctrl"))
  expect_equal(contrasts[c("estimate", "SE")], within$estimates[within$estimates$term != "d", c("estimate", "std_error")],
    ignore_attr = TRUE
  )
})

test_that("mice pools each quantile's coefficients apart", {
  data$x[1:40] <- NA
  imputed <- mice::mice(data[c("y", "x", "d")], m = 3, maxit = 1, seed = 1, printFlag = FALSE)
  for (fits in quietly(list(with(imputed, qb_qr(y ~ x, tau = c(0.1, 0.9))), with(imputed, qb_mmqr(y ~ x, tau = 0.9))))) {
    pooled <- summary(mice::pool(fits))
    estimates <- sapply(fits$analyses, coef)
    variances <- rowMeans(sapply(fits$analyses, function(fit) diag(vcov(fit)))) + 4 / 3 * apply(estimates, 1, var)
    expect_equal(sort(pooled$estimate), sort(unname(rowMeans(estimates))))
    expect_equal(sort(pooled$std.error), sort(unname(sqrt(variances))))
    expect_false(anyNA(pooled$p.value))
  }
})

test_that("geom_smooth draws rq's line, with a ribbon", {
  layer <- function(...) {
    plot <- ggplot2::ggplot(engel, ggplot2::aes(income, foodexp)) +
      ggplot2::geom_smooth(formula = y ~ x, method.args = list(tau = 0.8), ...)
    quietly(ggplot2::layer_data(plot))
  }
  ours <- layer(method = qb_qr)
  expect_equal(ours$y, layer(method = quantreg::rq, se = FALSE)$y)
  expect_equal(ours$ymax - ours$y, qnorm(0.975) * ours$se)
})

test_that("car and multcomp test terms and levels as they do lm's", {
  data$region <- factor(data$region)
  fit <- quietly(qb_ols(y ~ region + d * x, data, vcov = "iid", small = TRUE))
  reference <- lm(y ~ region + d * x, data)
  expect_equal(car::Anova(fit, test.statistic = "F")$F[1:4], car::Anova(reference)$`F value`[1:4])
  expect_equal(car::deltaMethod(fit, "d / x")$SE, car::deltaMethod(reference, "d / x")$SE)
  expect_equal(quietly(car::vif(fit)), quietly(car::vif(reference)))
  pairs <- function(model) multcomp::glht(model, multcomp::mcp(region = "Tukey"))
  expect_equal(coef(pairs(fit)), coef(pairs(reference)))
  expect_equal(vcov(pairs(fit)), vcov(pairs(reference)))
  expect_equal(lmtest::coefci(fit), confint(reference))
})

test_that("sandwich builds its covariances from a fit's scores", {
  data$x[2] <- NA
  fit <- quietly(qb_ols(y ~ d + x, data, weights = weight))
  reference <- lm(y ~ d + x, data, weights = weight)
  expect_equal(sandwich::sandwich(fit), sandwich::sandwich(reference))
  expect_equal(sandwich::vcovHC(fit, "HC1"), sandwich::vcovHC(reference, "HC1"))
  expect_equal(sandwich::NeweyWest(fit, 3, prewhite = FALSE), sandwich::NeweyWest(reference, 3, prewhite = FALSE))
  fits <- quietly(list(qb_qr(y ~ d + x | id, data, taus), qb_ivqr(y ~ x | id | d ~ w, data), qb_mmqr(y ~ d + x | id, data)))
  for (fit in fits) expect_equal(sandwich::vcovCL(fit, data$id, cadjust = FALSE), quietly(vcov(fit, cluster = ~id)))
})

test_that("the methods for marginaleffects move the predictions with the coefficients", {
  fit <- quietly(qb_qr(y ~ d | id, data, c(0.3, 0.6)))
  moved <- marginal_set_coef(fit, marginal_coef(fit) + c(0, 1))
  before <- marginal_predict(fit, data)
  expect_equal(marginal_predict(moved, data)$estimate - before$estimate, c(0 * data$d, data$d))
  expect_equal(before$group, rep(c("q30", "q60"), each = nrow(data)))
  expect_equal(marginal_vcov(fit, ~id), vcov(fit, cluster = ~id))
})

test_that("insight finds the variables and the data of a model with instruments", {
  fit <- quietly(qb_ivqr(y ~ log(x) | id | d ~ w, data, subset = year > 1))
  expect_equal(insight::find_response(fit), "y")
  expect_equal(insight::find_predictors(fit)$conditional, c("d", "x"))
  expect_equal(insight::get_data(fit), data[data$year > 1, c("y", "x", "id", "d", "w")], ignore_attr = TRUE)
})

test_that("the tidiers pass over modelsummary's own arguments, and honour its covariance", {
  fit <- quietly(qb_qr(y ~ d, data))
  # A top-level environment of that name stands in for the package.
  caller <- structure(list2env(list(fit = fit, .packageName = "modelsummary")), name = "modelsummary")
  tidied <- evalq(broom::tidy(fit, conf.int = TRUE, vcov = 4 * vcov(fit), coef_rename = FALSE), caller)
  expect_equal(tidied$std.error, 2 * fit$estimates$std_error)
  foot <- evalq(broom::glance(fit, gof_map = NULL, vcov_type = "x"), caller)
  expect_equal(as.list(foot), c(broom::glance(fit)[c("nobs", "pseudo.r.squared", "vcov.type")], Quantile = "0.5"))
})
