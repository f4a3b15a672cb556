panel <- make_panel()
fit <- quietly(qb_ivqr(y ~ x + region | id | d ~ w, panel, c(0.25, 0.75), cluster = ~id, bands = TRUE, weak_iv = TRUE))

test_that("coef pairs with vcov, so other packages can test it", {
  expect_identical(names(coef(fit)), rownames(vcov(fit)))
  expect_equal(unname(lmtest::coeftest(fit)[, 4]), fit$estimates$p_value)
  test <- car::linearHypothesis(fit, "q25:d = q75:d")
  expect_equal(test$Chisq[[2]], quietly(update(fit, wald = "d[0.25] = d[0.75]"))$tests$statistic)
  expect_equal(unname(confint(fit)[, 1]), fit$estimates$conf_low)
})

test_that("broom's tidiers work", {
  tidy <- broom::tidy(fit, conf.int = TRUE)
  expect_true(all(c("tau", "term", "estimate", "std.error", "conf.low", "band.high") %in% names(tidy)))
  expect_equal(tidy$estimate, unname(coef(fit)))
  expect_equal(broom::glance(fit)$nobs, nrow(panel))
})

test_that("predictions include the effects, and new levels get NA", {
  expect_equal(predict(fit, panel), fitted(fit))
  expect_equal(fitted(fit) + residuals(fit), cbind(panel$y, panel$y), ignore_attr = TRUE)
  new <- data.frame(x = 0, d = 0, region = c("north", "east", "north"), id = c(7, 7, 99))
  expect_warning(predicted <- predict(fit, new), "2 rows have a level", class = "qbridge_unseen_level")
  expect_equal(predicted[, "q75"], c(fixef(fit)$id["7", "q75"], NA, NA), ignore_attr = TRUE)
  expect_identical(nlme::fixef(fit), fixef(fit))
  for (jackknife in c(FALSE, TRUE)) {
    moments <- quietly(qb_mmqr(y ~ d | year + id^region, panel, c(0.2, 0.8), subset = year > 2, jackknife = jackknife))
    expect_equal(predict(moments, panel[panel$year > 2, ]), fitted(moments))
  }
})

test_that("na.exclude pads the residuals", {
  panel$y[2] <- NA
  expect_equal(which(is.na(residuals(quietly(qb_qr(y ~ d, panel, na.action = na.exclude))))), c(`2` = 2))
})

test_that("update changes parts of the formula and arguments", {
  changed <- quietly(update(fit, . ~ . - region | . + year, tau = 0.5, weak_iv = NULL))
  expect_equal(deparse1(formula(changed)), "y ~ x | id + year | d ~ w")
  expect_named(coef(changed), c("d", "x"))
  expect_named(coef(quietly(update(changed, . ~ . | 0))), c("(Intercept)", "d", "x"))
})

test_that("fits print, tabulate and plot", {
  expect_output(print(fit), "q25 +q75")
  expect_output(print(summary(fit)), "tau 0.75.*Weak-instrument 95% sets")
  expect_match(qb_table(list(`a_b` = fit), "latex"), "a\\_b & d & ", fixed = TRUE)
  comparison <- quietly(qb_compare(y ~ x + region | id | d ~ w, panel, c(0.25, 0.75), cluster = ~id))
  expect_equal(comparison$std_error[comparison$model == "IV-FE" & comparison$column != "mean"], fit$estimates$std_error)
  expect_output(print(comparison), "IV-FE")
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  plot(fit, "d")
  expect_lt(graphics::par("usr")[[3]], min(fit$estimates$band_low[fit$estimates$term == "d"]))
  plot(fit, type = "profile", ylab = "W")
  expect_error(plot(fit, "dd"), "Did you mean 'd'")
})

test_that("a saved fit works in another session", {
  saveRDS(fit, file <- tempfile())
  Sys.setenv(QBRIDGE_SAVED = file)
  printed <- in_new_session({
    saved <- readRDS(Sys.getenv("QBRIDGE_SAVED"))
    cat(format(predict(saved, data.frame(x = 1, d = 1, region = "west", id = 3))[[1]], digits = 12))
  })
  expect_equal(as.numeric(printed), predict(fit, data.frame(x = 1, d = 1, region = "west", id = 3))[[1]])
})

test_that("set.seed governs the bootstrap, and nothing else uses R's random numbers", {
  resample <- function(seed) {
    set.seed(seed)
    vcov(qb_qr(y ~ d, panel, vcov = "bootstrap", reps = 20))
  }
  expect_identical(resample(1), resample(1))
  expect_false(identical(resample(1), resample(2)))
  before <- .Random.seed
  qb_qr(y ~ d, panel, c(0.3, 0.6), bands = TRUE)
  expect_identical(.Random.seed, before)
})

# The file holds qb_ivqr(y ~ x + region | id | d ~ w) and qb_mmqr(y ~ d | id) on make_panel(10, 11), at 0.3 and 0.6.
test_that("fits saved in format 1 still work", {
  saved <- readRDS(test_path("format-1.rds"))
  data <- make_panel(10, 11)
  for (old in saved) {
    expect_equal(predict(old, data), fitted(old))
    # The dummies' coefficients are tied here, so it is the loss and the other slopes that must agree.
    new <- quietly(update(old, data = data))
    is_slope <- old$estimates$term %in% c("d", "x")
    expect_equal(coef(old)[is_slope], coef(new)[is_slope])
    expect_equal(old$quantiles$objective, new$quantiles$objective)
    expect_equal(broom::tidy(old)$std.error, unname(sqrt(diag(vcov(old)))))
    expect_output(print(summary(old)), "tau 0.6")
  }
})
