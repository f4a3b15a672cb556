# Holds the installed package to the fits that the release saved, and to the script that made them.
folder <- file.path(Sys.getenv("ROOT"), "tests", "released")
source(file.path(folder, "fits.R"))

written <- function(name) readRDS(file.path(folder, "written", paste0(name, ".rds")))
recorded <- written("answers")
printed <- function(x) paste(utils::capture.output(print(x)), collapse = "\n")

# A CSV table has every digit, and the last depend on the order of the sums. Its numbers are compared as numbers.
split_numbers <- function(text) {
  decimals <- gregexpr("-?[0-9]+[.][0-9]+(E[-+]?[0-9]+)?", text)
  list(numbers = as.list(as.numeric(unlist(regmatches(text, decimals)))), words = regmatches(text, decimals, invert = TRUE))
}

# A data frame may gain columns.
expect_same <- function(now, then, what) {
  if (is.data.frame(then)) now <- now[names(then)]
  verdict <- all.equal(then, now, tolerance = 1e-8)
  if (!isTRUE(verdict)) stop(what, ": ", paste(verdict, collapse = "; "))
}

expect_same_answers <- function(fit, name) {
  now <- answers(fit)
  then <- recorded[[name]]
  now$table <- split_numbers(now$table)
  then$table <- split_numbers(then$table)
  for (method in names(then)) expect_same(now[[method]], then[[method]], paste(name, method))
}

expect_shown_whole <- function(fit) {
  for (term in fit$estimates$term) stopifnot(grepl(term, c(printed(fit), printed(summary(fit))), fixed = TRUE))
  for (note in fit$notes$text) stopifnot(grepl(substr(note, 1, 30), printed(summary(fit)), fixed = TRUE))
  for (format in c("text", "markdown", "latex")) stopifnot(grepl(fit$n, printed(qb_table(fit, format)), fixed = TRUE))
  if (!inherits(fit, "qb_ols")) plot(fit)
  if (!is.null(fit$profile)) plot(fit, type = "profile")
}

# The equation of ivqr can have several roots close together, and the release took any of them.
expect_same_refit <- function(refit, saved, name) {
  stopifnot(names(saved) %in% names(refit), class(saved) %in% class(refit))
  for (part in names(Filter(is.data.frame, saved))) stopifnot(names(saved[[part]]) %in% names(refit[[part]]))
  if (name != "ivqr") {
    return(expect_same_answers(refit, name))
  }
  expect_same(refit$first_stage, saved$first_stage, "ivqr first stage")
  stopifnot(abs(coef(refit) - coef(saved)) < 0.25 * saved$estimates$std_error)
}

grDevices::pdf(NULL)
refits <- make_fits()
for (name in names(calls)) {
  saved <- written(name)
  expect_same_answers(saved, name)
  expect_shown_whole(saved)
  expect_same_refit(refits[[name]], saved, name)
  expect_same(coef(update(saved)), coef(refits[[name]]), paste(name, "update"))
}

stopifnot(grepl("then", qb_table(list(then = written("qr"), now = refits$qr))))
expect_same(second_stage(written("first")), recorded$second_stage, "second stage")
stopifnot(names(written("first")) %in% names(make_first_stage()))
cat("passed")
