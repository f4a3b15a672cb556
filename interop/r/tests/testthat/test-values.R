data <- make_states()
within_slope <- coef(lm(y ~ x + factor(id), data))[["x"]]
slope <- function(formula, data, ...) coef(quietly(qb_ols(formula, data, ...)))[["x"]]

test_that("every function of an integer64 column sees its values", {
  data$sales <- round(exp(20 + data$z))
  wide <- transform(data, sales = bit64::as.integer64(sales))
  own <- function(v) log1p(v) / 2
  formulas <- c(
    y ~ log1p(sales), asinh(sales) ~ y, y ~ I(sales * 0.5 + 0.25), y ~ poly(sales, 2), y ~ scale(sales) + cut(sales, 3),
    y ~ own(sales), y ~ pmin(sales, 5e8), y ~ ifelse(half == 1, sales, 0), y ~ cbind(sales, x), y ~ x:sales,
    y ~ sapply(seq_along(x), function(row) log1p(sales[row])),
    y ~ splines::ns(sales, 2), y ~ ave(sales, id), y ~ I(x * sales / 1e9) + offset(sales / 1e9)
  )
  for (formula in formulas) {
    fit <- qb_ols(formula, wide, subset = log1p(sales) > 19, weights = asinh(sales))
    reference <- lm(formula, data, subset = log1p(sales) > 19, weights = asinh(sales))
    expect_equal(coef(fit), coef(reference), info = deparse1(formula))
    expect_equal(predict(fit, wide), predict(reference, data), info = deparse1(formula))
  }
  expect_equal(unname(coef(qb_ols(wide$y ~ log1p(wide$sales)))), unname(coef(lm(y ~ log1p(sales), data))))
})

test_that("long ids stay apart under any function", {
  clustered <- vcov(quietly(qb_ols(y ~ x, data, cluster = ~ id^half)))
  for (code in list(bit64::as.integer64("900719925474099200") + data$id, 1e15 + data$id)) {
    data$code <- code
    formulas <- c(
      y ~ x | code, y ~ x | factor(code), y ~ x + factor(code), y ~ x | as.character(code), y ~ x | paste("unit", code),
      y ~ x | I(code %% 100), y ~ x | substr(code, 10, 30), y ~ x + ave(x, code), y ~ x + i(code),
      y ~ x | interaction(code, state)
    )
    for (formula in formulas) expect_equal(slope(formula, data), within_slope, info = deparse1(formula))
    expect_equal(vcov(quietly(qb_ols(y ~ x, data, cluster = ~ code^half))), clustered)
    expect_equal(nobs(qb_ols(y ~ x, data, subset = code != code[1])), 261)
    expect_equal(nobs(qb_ols(y ~ x, data, subset = !code %in% code[c(1, 10)])), 252)
    fit <- quietly(qb_ols(y ~ x | code, data))
    expect_equal(predict(fit, data), fitted(fit))
    expect_length(unique(names(fixef(fit)$code)), 30)
  }
  data$code <- bit64::as.integer64("900719925474099200") + data$id
  expect_refusal(slope(y ~ x | ifelse(half == 1, code, 0), data), "more digits than ifelse() can keep")
})

test_that("text ids stay apart in any encoding, and equal text stays together", {
  legacy <- vapply(data$id, function(id) rawToChar(as.raw(c(77, 191 + id, 114))), "")
  in_latin1 <- `Encoding<-`(legacy, "latin1")
  codes <- list(
    legacy, `Encoding<-`(legacy, "UTF-8"), `Encoding<-`(legacy, "bytes"), `Encoding<-`(enc2utf8(in_latin1), "bytes"),
    ifelse(data$half == 1, in_latin1, enc2utf8(in_latin1)), paste0(strrep("x", 5000), data$id),
    structure(data$id, levels = `Encoding<-`(unique(legacy), "UTF-8"), class = "factor")
  )
  clustered <- vcov(qb_ols(y ~ x, data, cluster = ~id))
  for (code in codes) {
    data$code <- code
    fit <- quietly(qb_ols(y ~ x | code, data))
    expect_equal(coef(fit)[["x"]], within_slope)
    expect_equal(predict(fit, data), fitted(fit))
    expect_equal(vcov(qb_ols(y ~ x, data, cluster = ~code)), clustered)
    expect_equal(nobs(quietly(qb_groupqr(y ~ state, data, group = ~code))), 30)
  }
  data$code <- codes[[2]]
  expect_equal(slope(y ~ x + code, data), within_slope)
})

test_that("combinations are told apart by their values, not their joined text", {
  data$a <- c("p^q", "p")[data$half + 1]
  data$b <- paste0(c("", "q^")[data$half + 1], data$id)
  expect_equal(vcov(qb_ols(y ~ x, data, cluster = ~ a^b)), vcov(qb_ols(y ~ x, data, cluster = ~ id^half)))
})

test_that("value labels reach the formula and the subset", {
  codes <- rep(1:3, 90)
  data$school <- haven::labelled(codes, c(low = 1L, middle = 2L, high = 3L))
  labelled <- function(v) haven::as_factor(v)
  for (formula in c(y ~ haven::as_factor(school), y ~ x:labelled(school), y ~ log(school) + I(school == 2))) {
    expect_equal(coef(qb_ols(formula, data)), coef(lm(formula, data)))
  }
  expected <- coef(lm(y ~ x, data, subset = codes != 1))
  expect_equal(coef(qb_ols(y ~ x, data, subset = haven::as_factor(school) != "low")), expected)
  expect_equal(coef(qb_ols(y ~ x, data, subset = school != "low")), expected)
  expect_equal(coef(qb_ols(y ~ x, data, subset = school %in% c("middle", "high"))), expected)
  expect_refusal(qb_ols(y ~ x, data, subset = school != "lwo"), "Did you mean 'low'")
  data$school <- haven::labelled_spss(codes, c(refused = 1L, middle = 2L, high = 3L), na_values = 1L)
  for (formula in c(y ~ school, y ~ haven::as_factor(school), y ~ log(school))) {
    expect_equal(nobs(quietly(qb_ols(formula, data))), 180)
  }
})

test_that("ids stay apart across shards that were read with different types", {
  data$code <- ifelse(data$id <= 15, data$id, paste0("9007199254740993", data$id))
  expected <- coef(quietly(qb_groupqr(y ~ state, data, group = ~id)))
  shards <- split(data[c("y", "state", "code")], data$id > 15)
  files <- tempfile(c("short", "long"), fileext = ".csv")
  Map(utils::write.csv, shards, files, row.names = FALSE)
  shards[[1]]$code <- as.integer(shards[[1]]$code)
  shards[[2]]$code <- bit64::as.integer64(shards[[2]]$code)
  for (source in list(files, shards)) expect_equal(coef(quietly(qb_groupqr(y ~ state, source, group = ~code))), expected)
})
