# What is remembered from one fit to the next, and what is not copied.

test_that("the same formula in another environment reads that environment", {
  set.seed(1)
  y <- rnorm(40)
  fit_with <- function(x) qb_ols(y ~ x)
  for (x in list(rnorm(40), runif(40), gl(2, 20))) expect_equal(coef(fit_with(x)), coef(lm(y ~ x)))
})

test_that("each fit of a loop has its own terms", {
  set.seed(2)
  data <- data.frame(y = rnorm(40), x = rnorm(40), z = rnorm(40), f = gl(4, 10))
  formulas <- c(y ~ x, y ~ z, z ~ x, y ~ 0 + x, y ~ 0 + f, y ~ x * f, y ~ poly(x, 2))
  for (formula in sample(formulas, 40, replace = TRUE)) {
    part <- data[sample(40, 35), ]
    expect_equal(coef(qb_ols(formula, part)), coef(lm(formula, part)))
  }
})

test_that("a fit that is gone keeps nothing of its caller alive", {
  seen <- new.env()
  fit_and_forget <- function() {
    reg.finalizer(environment(), function(frame) seen$is_freed <- TRUE)
    x <- rnorm(30)
    y <- rnorm(30)
    qb_ols(y ~ x)
    NULL
  }
  fit_and_forget()
  gc()
  expect_true(seen$is_freed)
})

test_that("an id is registered once, and another of the same name apart from it", {
  registry <- new_registry()
  expect_identical(registry$add_ids(list(id = 1:4, year = 4:1), NULL), c("id", "year"))
  expect_identical(registry$add_ids(list(id = 1:4), NULL), "id")
  expect_identical(registry$add_ids(list(id = 4:1), NULL), "id'")
  expect_identical(registry$columns(), list(id = c(1, 2, 3, 4), year = c(4, 3, 2, 1), `id'` = c(4, 3, 2, 1)))
})

test_that("a frame has NA for NaN, and leaves its source alone", {
  columns <- list(a = c(1, NaN), b = c("x", NA))
  frame <- new_frame(columns)
  expect_identical(frame, data.frame(a = c(1, NA), b = c("x", NA)))
  expect_identical(c(is.nan(frame$a[[2]]), is.nan(columns$a[[2]])), c(FALSE, TRUE))
  expect_identical(new_frame(list(a = numeric())), data.frame(a = numeric()))
})
