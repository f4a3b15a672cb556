make_panel <- function(units = 41, periods = 21) {
  set.seed(1)
  n <- units * periods
  panel <- data.frame(
    id = rep(seq_len(units), each = periods), year = rep(seq_len(periods), units), x = runif(n), w = rnorm(n),
    u = rnorm(n), region = sample(c("north", "south", "west"), n, TRUE), weight = runif(n, 1, 2)
  )
  panel$d <- panel$w + panel$u + rnorm(n)
  panel$y <- panel$d + panel$x + rnorm(units)[panel$id] + panel$u
  panel
}

make_zones <- function() {
  set.seed(2)
  zones <- expand.grid(zone = 1:30, year = c(1990, 2000, 2010))
  zones$w <- rnorm(90)
  zones$d <- zones$w + 0.3 * rnorm(90)
  zones$state <- paste("state", zones$zone %% 22)
  zones$population <- runif(90, 1, 3)
  people <- zones[sample(rep(1:90, 151)), ]
  people$educ <- rnorm(nrow(people))
  people$y <- people$educ + people$d + rnorm(nrow(people))
  rownames(people) <- NULL
  list(zones = zones, people = people)
}

save_shards <- function(shards) {
  files <- tempfile(names(shards), fileext = ".rds")
  Map(saveRDS, shards, files)
  files
}

# Thirty units in six states over nine years. The regressor moves with the unit, the year and the state's year.
make_states <- function() {
  set.seed(3)
  data <- expand.grid(year = 1:9, id = 1:30)
  data$state <- (data$id - 1) %/% 5 + 1
  data$half <- rbinom(270, 1, 0.5)
  shock <- rnorm(30)[data$id] + rnorm(9)[data$year] + rnorm(54)[9 * data$state - 9 + data$year]
  data$x <- rnorm(270) + shock
  data$z <- rnorm(270)
  data$y <- data$x + 2 * shock + rnorm(270)
  data
}

expect_refusal <- function(code, words) expect_error(quietly(code), words, fixed = TRUE, class = "qbridge_input_error")

# QBRIDGE_CLI names the command-line program to compare with.
skip_without_cli <- function() skip_if(!nzchar(Sys.getenv("QBRIDGE_CLI")), "QBRIDGE_CLI is not set")

write_exactly <- function(data) {
  file <- tempfile(fileext = ".csv")
  utils::write.csv(lapply(data, function(x) if (is.numeric(x)) sprintf("%.17g", x) else x), file)
  file
}

# The command's result, or NULL when it refuses the input.
run_cli <- function(estimator, file, formula, ...) {
  arguments <- shQuote(c(estimator, file, formula, ..., "--format", "json"))
  printed <- suppressWarnings(system2(Sys.getenv("QBRIDGE_CLI"), arguments, stdout = TRUE, stderr = FALSE))
  if (is.null(attr(printed, "status"))) {
    return(jsonlite::fromJSON(printed))
  }
  stopifnot(attr(printed, "status") == 2L)
}

quietly <- function(code) suppressMessages(suppressWarnings(code))

# Runs code in a new R process, and returns what it prints apart from the fits' diagnostics.
in_new_session <- function(code) {
  script <- tempfile(fileext = ".R")
  quiet <- "globalCallingHandlers(qbridge_warning = \\(w) invokeRestart('muffleWarning'),
    qbridge_note = \\(m) invokeRestart('muffleMessage'))"
  writeLines(c("library(qbridge)", quiet, deparse(substitute(code))), script)
  system2(file.path(R.home("bin"), "Rscript"), script, stdout = TRUE, stderr = TRUE, timeout = 60)
}
