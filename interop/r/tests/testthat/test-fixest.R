# fixest.csv holds what fixest 0.14.2 gave. To renew it, load the helpers and write the table of
# run_fixest_cases(fixest::feols) with write.csv(), without row names.
recorded <- utils::read.csv(test_path("fixest.csv"))
states <- fixest_panel()

# fixest absorbs several sets of effects to 1e-6 or so.
expect_as_recorded <- function(got) {
  for (case in names(fixest_cases)) {
    expect_equal(got[got$case == case, ], recorded[recorded$case == case, ], tolerance = 1e-6, ignore_attr = TRUE, label = case)
  }
}

test_that("fixest's habits give its names, estimates and errors", {
  expect_as_recorded(run_fixest_cases(function(...) qb_ols(..., small = TRUE)))
})

test_that("the installed fixest still gives what was recorded", {
  skip_if_not_installed("fixest", "0.14.0")
  expect_as_recorded(run_fixest_cases(fixest::feols))
})

test_that("a quantile event study is rq on fixest's columns", {
  skip_if_not_installed("fixest")
  columns <- fixest::i(states$year, states$treated, ref = 5)
  theirs <- quietly(quantreg::rq(y ~ x + columns + factor(id) + factor(year), 0.3, states))
  ours <- quietly(qb_qr(y ~ x + i(year, treated, ref = 5) | id + year, states, 0.3))
  expect_equal(ours$quantiles$objective, theirs$rho)
  expect_equal(coef(ours)[["x"]], coef(theirs)[["x"]])
})

test_that("fixest's panels, formula tools and accessors work with our fits", {
  skip_if_not_installed("fixest")
  fit <- quietly(qb_qr(y ~ l(x) | id, states, panel = ~ id + year))
  expect_equal(coef(quietly(qb_qr(y ~ l(x) | id, fixest::panel(states, ~ id + year)))), coef(fit))
  expanded <- fixest::xpd(y ~ ..controls | id, ..controls = ~ x + z)
  expect_equal(coef(quietly(qb_ols(expanded, states))), coef(fixest::feols(expanded, states)))
  expect_equal(fixest::se(fit), sqrt(diag(vcov(fit))), ignore_attr = TRUE)
  expect_equal(fixest::fixef(fit), fixef(fit))
})

test_that("what only fixest offers is refused with a remedy", {
  expect_refusal(qb_qr(y ~ sw(x, z), states), "fit each model apart")
  expect_refusal(qb_qr(y ~ x | csw0(id, year), states), "fit each model apart")
  expect_refusal(qb_qr(y ~ sunab(state, year) | id, states), "event study")
  expect_refusal(qb_qr(y ~ .[c("x", "z")], states), "xpd()")
  expect_refusal(qb_qr(y ~ i(region, i.half), states), "factor(half)")
  expect_refusal(qb_qr(y ~ i(year, bin = 2), states), "bin()")
  expect_refusal(qb_qr(y ~ i(year, x, ref2 = 1), states), "factor or text")
  expect_refusal(qb_qr(y ~ i(year, keep = 0), states), "'0' is not a value")
  expect_refusal(qb_qr(y ~ x, states, split = ~state), "'subset'")
  expect_refusal(qb_qr(y ~ x, states, fixef = "id"), "after '|'")
  sw <- function(v) v^2
  expect_equal(coef(qb_ols(y ~ sw(x), states)), coef(lm(y ~ sw(x), states)))
})

test_that("a pair of factors predicts as lm does, and knows a pair that it never saw", {
  seen <- states[states$region != "west" | states$half == 0, ]
  fit <- qb_ols(y ~ i(region, factor(half)), seen)
  expect_equal(predict(fit, seen), fitted(lm(y ~ paste(region, half), seen)))
  expect_warning(predict(fit, data.frame(region = "west", half = 1)), class = "qbridge_unseen_level")
})
