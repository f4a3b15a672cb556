# Random formulas, each fitted by the package, by the command line, and by lm() with a dummy for every level of the effects.

make_mixed <- function() {
  set.seed(4)
  n <- 400
  data <- data.frame(
    x = rnorm(n), w = runif(n, 1, 3), z = rnorm(n), kind = sample(c("p", "q", "r"), n, TRUE), size = sample(1:3, n, TRUE),
    a = sample(1:5, n, TRUE), b = sample(2001:2004, n, TRUE), c = sample(c("east", "west"), n, TRUE), e = sample(1:9, n, TRUE)
  )
  data$y <- with(data, x * size + log(w) * (kind == "q") + sin(a * b) + cos(a * e) * (c == "east") + z^2 + rnorm(n))
  data$x <- data$x + sin(data$a * data$b) + data$e / 4
  for (name in c("w", "kind", "a", "e")) data[sample(n, 3), name] <- NA
  data
}

# A random expression as `text`, and as `dummies` in lm()'s syntax. `leaves` has the second spelling of each, named by the first.
draw_terms <- function(leaves, operators, depth) {
  if (depth == 0L || runif(1) < 0.25) {
    leaf <- sample(leaves, 1)
    return(list(text = names(leaf), dummies = unname(leaf)))
  }
  operator <- sample(operators, 1)
  sides <- lapply(1:2, function(side) draw_terms(leaves, operators, depth - 1L))
  brackets <- if (operator == "^") c(TRUE, TRUE) else runif(2) < 0.6
  spell <- function(spelling, symbol) {
    pieces <- vapply(sides, `[[`, "", spelling)
    pieces[brackets] <- paste0("(", pieces[brackets], ")")
    joined <- paste(pieces, collapse = paste0(" ", symbol, " "))
    if (operator == "^") paste0("(", joined, ")") else joined
  }
  list(text = spell("text", operator), dummies = spell("dummies", sub("^", ":", operator, fixed = TRUE)))
}

term_labels <- function(text) labels(stats::terms(stats::as.formula(paste("~", text))))

draw_model <- function(seed) {
  set.seed(seed)
  regressors <- stats::setNames(nm = c("z", "w", "log(w)", "I(z^2)", "kind", "factor(size)"))
  ids <- c(a = "factor(a)", b = "factor(b)", c = "c", `factor(a)` = "factor(a)", `(e %/% 4)` = "factor(e %/% 4)")
  further <- draw_terms(regressors, c("+", "+", ":", "*", "/", "-", "%in%"), 2L)$text
  terms <- paste("x +", further)
  effects <- draw_terms(ids[-sample(c(1, 4), 1)], c("+", "+", "^", ":", "*", "/", "-", "%in%"), 2L)
  form <- sample(c("effects", "none", "one", "updated", "unclear"), 1, prob = c(14, 1, 1, 2, 2))
  unclear <- sample(c("a[kind]", "b / 10", "a^2", "a & b", "(a | b)", "a[[kind]] + b"), 1)
  text <- switch(form,
    effects = paste("y ~", terms, "|", effects$text),
    none = paste("y ~", terms),
    one = paste("y ~", terms, "| 1"),
    updated = deparse1(update(stats::as.formula(paste("y ~ x |", effects$text)), paste(". ~ . +", further))),
    unclear = paste("y ~", terms, "|", unclear)
  )
  sets <- if (form %in% c("effects", "updated")) term_labels(effects$dummies)
  list(form = form, text = text, dummies = stats::reformulate(c(term_labels(terms), sets), "y"))
}

seeds <- seq_len(150 * as.integer(Sys.getenv("QB_PROPERTY_SCALE", "1")))
data <- make_mixed()
fit_or_null <- function(model) tryCatch(quietly(qb_ols(model$text, data, vcov = "none")), qbridge_input_error = function(e) NULL)

test_that("a generated formula gives the fit of lm with dummies, or a refusal", {
  fitted_count <- 0
  for (seed in seeds) {
    model <- draw_model(seed)
    fit <- fit_or_null(model)
    if (model$form == "unclear") expect_null(fit, info = model$text)
    if (is.null(fit)) next
    fitted_count <- fitted_count + 1
    expect_equal(fitted(fit), fitted(lm(model$dummies, data)), tolerance = 1e-7, info = model$text)
  }
  expect_gt(fitted_count, 0.75 * length(seeds))
})

test_that("the command line fits and refuses the same formulas", {
  skip_without_cli()
  file <- write_exactly(data)
  for (seed in seeds) {
    model <- draw_model(seed)
    # update() is R's, and the command line refuses what it leaves.
    if (model$form == "updated") next
    fit <- fit_or_null(model)
    cli <- run_cli("ols", file, model$text, "--vcov", "none")
    expect_equal(is.null(cli), is.null(fit), info = model$text)
    if (is.null(cli) || is.null(fit)) next
    estimates <- stats::setNames(cli$coefficients$estimate, cli$coefficients$term)
    expect_equal(estimates, coef(fit), tolerance = 1e-7, info = model$text)
    expect_equal(cli$n, nobs(fit), info = model$text)
  }
})
