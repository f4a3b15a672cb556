# Loading the engine and calling it.

state <- list2env(list(pid = 0L), parent = emptyenv())

# The answer to a question that it alone depends on. The last of each topic is kept, since a loop asks the same many times.
# A question must hold no data and no environment, which would then never be freed.
remembered <- function(topic, question, answer) {
  last <- state[[topic]]
  if (is.null(last) || !identical(last[[1]], question)) last <- state[[topic]] <- list(question, answer)
  last[[2]]
}

.onUnload <- function(libpath) { # nolint: object_name_linter.
  library.dynam.unload("qbridge", libpath)
}

# A forked child cannot use the runtime that its parent started, so it loads a copy from a folder of its own.
ensure_engine <- function() {
  if (state$pid == Sys.getpid()) {
    return(invisible())
  }
  installed <- system.file("engine", package = "qbridge")
  if (!open_engine(installed) && .Platform$OS.type == "unix") {
    copy <- tempfile(paste0("qbridge-", Sys.getpid(), "-"), tempdir(check = TRUE))
    on.exit(unlink(copy, recursive = TRUE))
    if (!dir.create(copy) || !all(file.copy(list.files(installed, full.names = TRUE), copy))) {
      fail("The engine could not be copied to ", copy, " for this forked process.", class = "qbridge_load_error")
    }
    open_engine(copy)
  }
  state$pid <- Sys.getpid()
}

# Whether the engine in a folder can run in this process. One that cannot be loaded at all is an error.
open_engine <- function(folder) {
  path <- list.files(folder, "^libqbridge[.]", full.names = TRUE)
  if (length(path) == 0L) fail_to_load("The QuantileBridge engine is missing from the package's folder 'engine'.")
  tryCatch(.Call(C_open_engine, path[[1]]), error = function(error) fail_to_load(conditionMessage(error)))
}

fail_to_load <- function(reason) {
  needs <- switch(Sys.info()[["sysname"]],
    Windows = "It needs x86-64 R on Windows 10 or later, and a virus scanner that lets it load.",
    Darwin = "It needs macOS 12 or later, and R built for the same processor as the engine.",
    "It needs glibc 2.34 or later, and permission to run files from R's library and, in a forked process, from tempdir()."
  )
  fail(reason, "\n", needs, " If that holds, install the package again.", class = "qbridge_load_error")
}

fail <- function(..., class = "qbridge_input_error") {
  stop(errorCondition(paste0(...), class = c(class, "qbridge_error")))
}

# Runs a request (estimator, formula, options, columns, tables) and returns its fields, except those in `skip`.
call_engine <- function(request, skip = character()) {
  ensure_engine()
  request$skip <- skip
  reply <- .Call(C_call_engine, request, getOption("qbridge.progress", interactive()))
  if (reply$status != 0L) {
    fail(reply$message, class = if (reply$status == 2L) "qbridge_input_error" else "qbridge_estimation_error")
  }
  reply$fields
}

# The fields whose names start with `prefix.`, as a data frame with NA for NaN.
field_frame <- function(fields, prefix) {
  columns <- fields[startsWith(names(fields), paste0(prefix, "."))]
  names(columns) <- substring(names(columns), nchar(prefix) + 2L)
  new_frame(columns)
}

new_frame <- function(columns) .Call(C_new_frame, columns)
