# Lags, leads and differences. The functions of these names know nothing of units, or shift nothing at all, so a formula's calls
# to them are computed here: within each unit, by the value of the period, with NA across a gap.

shift_kinds <- c(
  l = "lag", lag = "lag", shift = "lag", L = "lag", flag = "lag", f = "lead", lead = "lead",
  d = "difference", diff = "difference", D = "difference", fdiff = "difference"
)

# These are collapse's, whose further arguments can name the units and periods.
self_indexing <- c("L", "flag", "D", "fdiff")

# A function of the user's own that has one of the names stays theirs. So does diff() outside a panel, as in c(NA, diff(x)).
is_shift <- function(call, data, env) {
  name <- function_name(call)
  if (!name %in% names(shift_kinds) || (name == "diff" && is.null(attr(data, "panel")))) {
    return(FALSE)
  }
  if (name %in% self_indexing && (length(call) > 3L || any(c("g", "by", "t") %in% names(call)))) {
    return(FALSE)
  }
  fun <- if (is.name(call[[1]])) called_function(call, env)
  is.null(fun) || is_from_package(fun) || isS4(fun)
}

has_shift <- function(expression, data, env) {
  is.call(expression) && (is_shift(expression, data, env) || any(vapply(as.list(expression)[-1], has_shift, NA, data, env)))
}

evaluate_shift <- function(call, data, env) {
  name <- function_name(call)
  if (is.null(attr(data, "panel"))) {
    fail(
      "'", deparse1(call), "' needs to know the units and periods; add panel = ~id + year, or panel = ~year for one series, ",
      "or make the shifted variable a column of the data."
    )
  }
  arguments <- shift_arguments(call, data, env)
  variable <- evaluate(arguments$x, data, env)
  cells <- panel_cells(data, env)
  check_lengths(stats::setNames(list(variable), label_of(arguments$x)), length(cells$period))
  shifted <- lapply(arguments$periods, function(periods) {
    other <- take_rows(variable, rows_before(cells, if (arguments$kind == "lead") -periods else periods))
    if (arguments$kind == "difference") as_numbers(variable) - as_numbers(other) else other
  })
  if (length(shifted) == 1L) {
    return(shifted[[1]])
  }
  if (is_categorical(variable) || is.matrix(variable)) fail("'", deparse1(call), "' needs one numeric variable.")
  names(shifted) <- sprintf("%s(%s, %d)", name, label_of(arguments$x), arguments$periods)
  structure(do.call(cbind, lapply(shifted, as_numbers)), own_names = TRUE)
}

# The variable, the kind of shift and its periods, under the argument names of fixest, plm, dplyr and data.table.
shift_arguments <- function(call, data, env) {
  signature <- function(x, k, n, lag, lead, type) NULL
  refuse <- function(...) fail("'", deparse1(call), "' takes a variable and a whole number of periods, and nothing else.")
  given <- as.list(tryCatch(match.call(signature, call), error = refuse))[-1]
  distances <- given[setdiff(names(given), c("x", "type"))]
  periods <- if (length(distances)) eval(distances[[1]], env) else 1L
  kind <- if (is.null(given$type)) shift_kinds[[function_name(call)]] else eval(given$type, env)
  is_valid <- is.numeric(periods) && length(periods) && isTRUE(all(periods == round(periods) & abs(periods) <= 1e6))
  if (is.null(given$x) || length(distances) > 1L || !is_valid || !isTRUE(kind %in% shift_kinds)) refuse()
  list(x = given$x, kind = kind, periods = as.integer(periods))
}

# Each row's unit and period as numbers, which are NA where either is missing.
panel_cells <- function(data, env) {
  names <- attr(data, "panel")
  index <- lapply(lapply(names, as.name), evaluate, data, env)
  period <- period_numbers(index[[length(index)]], names[[length(names)]])
  unit <- if (length(index) == 2L) match_rows(index[1], index[1]) else rep(1, length(period))
  period[any_missing(index)] <- NA
  cells <- list(unit = as.double(unit), period = period)
  first <- match_rows(cells, cells)
  repeated <- which(first != seq_along(first) & !is.na(period))
  if (length(repeated)) {
    fail(
      "Rows ", first[[repeated[[1]]]], " and ", repeated[[1]], " of the data have the same unit and period, ",
      "so lags and leads are not defined."
    )
  }
  cells
}

# plm keeps the period as a factor, whose labels are the numbers if it had any.
period_numbers <- function(time, name) {
  if (is.factor(time)) {
    numbers <- suppressWarnings(as.double(levels(time)))
    time <- if (anyNA(numbers)) as.integer(time) else numbers[time]
  }
  time <- as_numbers(time)
  if (!is.numeric(time) || any(time != round(time), na.rm = TRUE)) {
    fail("The periods in '", name, "' must be whole numbers, or a factor whose levels are in the order of time.")
  }
  as.double(time)
}

rows_before <- function(cells, periods) {
  rows <- match_rows(list(cells$unit, cells$period - periods), cells)
  replace(rows, is.na(cells$period), NA)
}
