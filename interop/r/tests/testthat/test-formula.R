test_that("terms, subsets, weights and missing values follow lm", {
  panel <- make_panel()
  panel$grade <- ordered(panel$year %% 4)
  panel$`odd "name"` <- panel$u^2
  panel$region[1:3] <- c("alone", NA, NA)
  panel$y[1] <- NA
  outside <- rnorm(nrow(panel))
  formulas <- list(
    y ~ poly(x, 3) + region * d + grade, y ~ 0 + region + d:region, y ~ I(x > 0.5) + scale(d) + cut(w, 3) + outside,
    I(y * 2) ~ region / d + `odd "name"`, y ~ (x + d + w)^2, y ~ cbind(x, d) + C(factor(year %% 3), contr.sum)
  )
  for (formula in formulas) {
    fit <- quietly(qb_ols(formula, panel, weights = weight, subset = id > 3 | year < 4, vcov = "iid", small = TRUE))
    reference <- quietly(lm(formula, panel, weights = weight, subset = id > 3 | year < 4))
    expect_equal(coef(fit), coef(reference))
    expect_equal(confint(fit), confint(reference))
    expect_equal(fitted(fit), fitted(reference))
    if (!"outside" %in% all.vars(formula) && !"cut" %in% all.names(formula)) {
      expect_equal(predict(fit, panel[20:29, ]), quietly(predict(reference, panel[20:29, ])))
    }
  }
})

test_that("quantile regression matches rq", {
  panel <- make_panel()
  fit <- quietly(qb_qr(y ~ d + poly(x, 2) | id, panel, c(0.3, 0.7)))
  reference <- quantreg::rq(y ~ d + poly(x, 2) + factor(id), c(0.3, 0.7), panel)
  expect_equal(unname(coef(fit)), as.vector(coef(reference)[2:4, ]))
  expect_equal(residuals(fit), residuals(reference), ignore_attr = TRUE)
})

test_that("endogenous factors and interactions match ivreg", {
  panel <- make_panel()
  fit <- qb_ols(y ~ region | d + d:region ~ w + w:region, panel)
  expect_equal(sort(unname(coef(fit))), sort(unname(coef(AER::ivreg(y ~ region * d | region * w, data = panel)))))
  expect_error(qb_ivqr(y ~ d | d ~ w, panel), "both exogenous and endogenous")
})

test_that("tibbles, data.tables, labelled columns and long integers give the same fit", {
  panel <- make_panel()
  expected <- coef(qb_qr(y ~ log(x) + d | id, panel))
  labelled <- transform(panel, id = haven::labelled(id, c(first = 1L)), x = haven::labelled(x, c(none = 0)))
  long <- transform(panel, id = bit64::as.integer64("9007199254740992") + id)
  for (data in list(tibble::as_tibble(panel), data.table::as.data.table(panel), labelled, long, as.list(panel))) {
    expect_equal(coef(qb_qr(y ~ log(x) + d | id, data)), expected)
  }
  expect_equal(coef(with(panel, qb_qr(y ~ log(x) + d | id))), expected)
})

test_that("arguments may pass through a wrapper's dots", {
  panel <- make_panel()
  wrapper <- function(...) qb_qr(y ~ d, panel, ...)
  caller <- function(local_weights) wrapper(cluster = ~id, weights = local_weights, subset = year > 3, small = TRUE)
  expected <- qb_qr(y ~ d, panel, cluster = "id", weights = weight, subset = ~ year > 3, small = TRUE)
  expect_identical(vcov(caller(panel$weight)), vcov(expected))
})

test_that("a dot stands for the columns that are not used elsewhere", {
  fit <- qb_ivqr(y ~ . | id | d ~ w, make_panel()[c("y", "x", "id", "d", "w", "weight")], weights = ~weight)
  expect_named(coef(fit), c("d", "x"))
})

test_that("plain numeric columns are passed on without a copy", {
  panel <- make_panel()
  recipe <- new_recipe(quote(x + d + region), NULL, environment(), NULL)
  values <- recipe_values(recipe, panel)
  columns <- recipe_columns(train_recipe(recipe, values, NULL, function() TRUE), values)
  skip_if_not(capabilities("profmem"))
  expect_identical(tracemem(columns$x), tracemem(panel$x))
})

test_that("notes become messages and warnings, and bad input becomes an error", {
  panel <- make_panel()
  panel$x[1:2] <- NA
  expect_message(qb_qr(y ~ x, panel), "2 rows left out for missing values (x: 2)", fixed = TRUE)
  expect_warning(qb_ivqr(y ~ 1 | d ~ weight, panel, vcov = "none") |> suppressMessages(), "Weak instruments") |>
    suppressWarnings()
  expect_error(qb_qr(y ~ x, panel, na.action = na.fail), "missing values")
  expect_error(qb_qr(y ~ regoin, panel), "Did you mean 'region'", class = "qbridge_input_error")
  expect_error(qb_qr(y ~ d, panel, tau = 1.5), "between 0 and 1")
  expect_error(qb_qr(y ~ d, panel, grid = 1), "does not apply to qr")
  expect_error(qb_qr(y ~ d, panel, kernal = "uniform"), "Did you mean 'kernel'")
  expect_error(qb_qr(y ~ d, panel, group = ~id), "does not apply")
  expect_error(qb_ols(y ~ d, panel, tau = 0.5), "does not apply to ols")
  expect_error(qb_qr(y ~ d, panel, weights = 1:3), "has 3 rows")
  expect_error(qb_qr(region ~ d, panel), "must be numeric")
  expect_error(qb_qr(y ~ d, panel[0, ]), "no rows")
  expect_error(qb_qr(y ~ factor(d):factor(w), panel), "past 2,000 columns")
  expect_error(qb_ivqr(y ~ 1 | d ~ w, panel, grid = c(0, 1, 5)), "evenly spaced")
  expect_error(qb_mmqr(I(2 * d) ~ d, panel), class = "qbridge_estimation_error")
})
