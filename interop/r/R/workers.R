# Sharing work out over the user's `future` plan. Every piece is computed as it would be locally, so the results are equal.

default_draws <- 999L
most_draws <- 1e5

has_workers <- function() isNamespaceLoaded("future") && !inherits(future::plan(), "sequential")

# The items 1..count in runs, one per worker. A scheduler reports endless workers, so the option qbridge.jobs caps them.
share_out <- function(count) {
  jobs <- min(count, future::nbrOfWorkers(), getOption("qbridge.jobs", 32L))
  unname(split(seq_len(count), ceiling(seq_len(count) * jobs / count)))
}

# Calls one of this package's functions on each item, as task(item, ..., threads). `session` is from session_behind().
map_workers <- function(items, task, ..., session = NULL) {
  if (!has_workers()) {
    return(lapply(items, task, ..., threads = NULL))
  }
  work <- quote(do.call(.qbridge_task, c(.qbridge_arguments, list(threads = future::availableCores()[[1]])), quote = TRUE))
  futures <- lapply(items, function(item) {
    globals <- c(session$globals, list(.qbridge_task = task, .qbridge_arguments = list(item, ...)))
    future::future(work, substitute = FALSE, globals = globals, packages = c("qbridge", session$packages))
  })
  lapply(futures, future::value)
}

with_threads <- function(request, threads) {
  if (!is.null(threads) && !"threads" %in% names(request$options)) request$options[["threads"]] <- as.character(threads)
  request
}

# A formula with copies of the objects that it names, since the global environment does not travel to a worker.
portable_formula <- function(formula, depth = 0L) {
  source <- environment(formula)
  env <- new.env(parent = globalenv())
  if (inherits(formula[[2]], "formula")) formula[[2]] <- portable_formula(formula[[2]], depth + 1L)
  called <- setdiff(all.names(formula), all.vars(formula))
  for (name in unique(all.names(formula))) {
    value <- get0(name, source, mode = if (name %in% called) "function" else "any")
    # An argument may name a formula, which has objects of its own.
    if (inherits(value, "formula")) value <- if (depth < 2L) portable_formula(value, depth + 1L)
    if (!identical(value, get0(name, baseenv())) || (is.null(value) && exists(name, source))) env[[name]] <- value
  }
  environment(formula) <- env
  formula
}

# What the user's functions among some objects need in turn: the `globals` that they reach, and the attached `packages`.
session_behind <- function(objects) {
  functions <- user_functions(objects)
  found <- lapply(functions, function(fun) {
    future::getGlobalsAndPackages(quote(.qbridge_function()), list2env(list(.qbridge_function = fun), parent = baseenv()))
  })
  reached <- unlist(lapply(found, function(one) names(one$globals)))
  list(
    globals = mget(intersect(reached, names(globalenv())), globalenv()),
    packages = unique(unlist(lapply(found, `[[`, "packages")))
  )
}

# The functions that are not a package's, among some objects and in the environments of portable formulas.
user_functions <- function(objects) {
  nested <- lapply(unname(objects), function(object) {
    if (inherits(object, "formula")) {
      inner <- if (inherits(object[[length(object)]], "formula")) list(object[[length(object)]])
      user_functions(c(as.list(environment(object), all.names = TRUE), inner))
    } else if (is.list(object) && !is.data.frame(object)) {
      Filter(is_user_function, object)
    }
  })
  c(Filter(is_user_function, objects), do.call(c, nested))
}

is_user_function <- function(object) is.function(object) && !is_from_package(object)

# Fits a request, with its bootstrap draws made by the workers if there are any.
run_request <- function(request, skip) {
  options <- request$options
  if (has_workers() && resamples(request)) {
    count <- if ("reps" %in% names(options)) suppressWarnings(as.integer(options[["reps"]])) else default_draws
    if (isTRUE(count >= 2L && count <= most_draws)) {
      request$tables$draws <- list(draws = unlist(map_workers(share_out(count), make_draws, request = request)))
    }
  }
  call_engine(request, skip)
}

make_draws <- function(numbers, request, threads) {
  request$options[["draws"]] <- paste0(numbers[[1]] - 1L, ":", length(numbers))
  call_engine(with_threads(request, threads))$draws
}

# Runs a first stage whose terms are already expanded, with whole groups shared out among the workers.
run_first_stage <- function(request, keys) {
  if (!has_workers()) {
    return(list(call_engine(request)))
  }
  run_shards(request, rows_by_worker(request$columns[keys]))
}

rows_by_worker <- function(keys) {
  key <- match_rows(keys, keys)
  group <- match(key, unique(key[!any_missing(keys)]), nomatch = 1L)
  lapply(share_out(max(group, 1L)), function(groups) which(group %in% groups))
}

run_shards <- function(request, rows, skip = character()) {
  shards <- lapply(rows, function(own) lapply(request$columns, `[`, own))
  request$columns <- NULL
  map_workers(shards, run_shard, request = request, skip = skip)
}

run_shard <- function(columns, request, skip, threads) {
  request$columns <- columns
  call_engine(with_threads(request, threads), skip)
}

# Has the workers fit the groups of a model whose first stage adds columns to its rows. Returns the `request` for the second
# stage, and the first stage's `diagnostics`.
share_groups <- function(request, keys) {
  if (!length(keys)) {
    return(NULL)
  }
  rows <- rows_by_worker(request$columns[keys])
  first <- request
  first$options[["stage"]] <- "first"
  sent <- paste0("groups.", names(request$columns))
  # A share may be refused where the whole is not, as when all its groups are too small; then the fit is made here.
  replies <- tryCatch(run_shards(first, rows, sent), qbridge_input_error = function(e) NULL)
  if (is.null(replies)) {
    return(NULL)
  }
  original_order <- order(unlist(rows))
  for (field in setdiff(grep("^groups\\.", names(replies[[1]]), value = TRUE), sent)) {
    request$columns[[sub("groups.", "", field, fixed = TRUE)]] <- unlist(lapply(replies, `[[`, field))[original_order]
  }
  request$options[["stage"]] <- "second"
  list(request = request, diagnostics = do.call(rbind, lapply(replies, read_diagnostics)))
}
