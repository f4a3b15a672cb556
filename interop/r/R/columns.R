# Variables as the engine's columns, and matching rows by them.

# Collects the columns for the engine. `add` returns the names that they got, which differ only where two would clash.
# `add_ids` does so for variables that are yet to become columns, and converts an effect that is a cluster too only once.
# `reserve` keeps the names of columns that the engine will make from later ones.
new_registry <- function() {
  columns <- list()
  reserved <- character()
  known_ids <- list()
  add <- function(new) {
    names <- clean_text(as.character(names(new)))
    for (j in seq_along(new)) {
      repeat {
        known <- columns[[names[[j]]]]
        is_taken <- if (is.null(known)) any(reserved == names[[j]]) else !is_same_column(known, new[[j]])
        if (!is_taken) break
        names[[j]] <- paste0(names[[j]], "'")
      }
      if (is.null(known)) columns[[names[[j]]]] <<- new[[j]]
    }
    names
  }
  add_id <- function(variable, rows) {
    source <- list(variable, rows)
    for (id in known_ids) {
      if (identical(id$source, source)) {
        return(id$name)
      }
    }
    name <- add(as_columns(variable, rows, id = TRUE))
    known_ids <<- c(known_ids, list(list(source = source, name = name)))
    name
  }
  list(
    add = add,
    add_ids = function(variables, rows) vapply(seq_along(variables), function(j) add_id(variables[j], rows), ""),
    reserve = function(names) reserved <<- c(reserved, names),
    columns = function() columns
  )
}

# Text that went in as a term became a factor, and serves as an id as it is.
is_same_column <- function(known, new) {
  identical(known, new) || (is.factor(known) && is.character(new) && identical(as.character(known), as.vector(new)))
}

as_columns <- function(variables, rows = NULL, id = FALSE) {
  for (j in seq_along(variables)) variables[[j]] <- as_column(take_rows(variables[[j]], rows), names(variables)[[j]], id)
  variables
}

# A variable in one of the engine's three types: double, character or factor. An id keeps all its digits.
as_column <- function(x, name, id = FALSE) {
  if (is.double(x) && is.null(attributes(x))) x else convert_column(plain_value(x), name, id)
}

convert_column <- function(x, name, id) {
  if (inherits(x, "integer64")) x <- if (id && is_long(x)) as.character(x) else as_numbers(x)
  if (inherits(x, "POSIXlt")) x <- as.POSIXct(x)
  if (!is_one_column(x)) fail("'", name, "' must be one column of numbers or text.")
  if (is.factor(x) && anyNA(levels(x))) levels(x)[is.na(levels(x))] <- "NA"
  if (is.factor(x) || is.character(x)) {
    return(clean_text(x))
  }
  if (is.double(x) && !is.object(x)) x else as.double(unclass(x))
}

is_one_column <- function(x) is.atomic(x) && !is.complex(x) && !is.null(x) && NCOL(x) == 1L

# Text in UTF-8. Bytes that are not valid would all become one replacement character, so they are spelt out, as in M<fc>ller.
clean_text <- function(x) {
  if (.Call(C_is_ascii, x)) {
    return(x)
  }
  if (is.factor(x)) {
    cleaned <- clean_text(levels(x))
    if (!identical(cleaned, levels(x))) levels(x) <- cleaned
    return(x)
  }
  x <- enc2utf8(x)
  invalid <- which(!validUTF8(x))
  if (length(invalid)) x[invalid] <- iconv(x[invalid], "latin1", "ASCII", sub = "byte")
  # Text that is marked as bytes is all that enc2utf8() leaves unmarked.
  `Encoding<-`(x, "UTF-8")
}

# match() for the rows of two lists of columns. Numbers match text by their digits.
match_rows <- function(x, table) {
  found <- first <- 0
  for (j in seq_along(x)) {
    pair <- comparable_keys(x[[j]], table[[j]])
    size <- length(pair$table)
    known <- first * size + match(pair$table, pair$table)
    found <- match(found * size + match(pair$x, pair$table), known)
    first <- match(known, known)
  }
  found
}

comparable_keys <- function(x, table) {
  pair <- list(x = x, table = table)
  has_text <- any(vapply(pair, function(key) is.character(key) || is.factor(key), NA))
  if (!has_text) pair <- lapply(pair, as_column, "a key", id = TRUE)
  if (all(vapply(pair, is.double, NA)) && !has_text) pair else lapply(pair, key_text)
}

# Ids as text, with whole numbers written out.
key_text <- function(x) {
  x <- plain_value(x)
  if (!is.double(x) || is.object(x)) {
    return(clean_text(as.character(x)))
  }
  text <- sprintf(ifelse(x == round(x) & !is.na(x), "%.0f", "%.15g"), x + 0)
  rounded <- which(!is.na(x))[as.double(text[!is.na(x)]) != x[!is.na(x)]]
  text[rounded] <- sprintf("%.17g", x[rounded])
  replace(text, is.na(x), NA)
}

# A name for each row of some id columns, such as "Ohio^1990".
key_labels <- function(columns) do.call(paste, c(unname(lapply(columns, key_text)), sep = "^"))

first_rows <- function(columns) which(match_rows(columns, columns) == seq_along(columns[[1]]))

any_missing <- function(columns) Reduce(`|`, lapply(columns, function(x) if (is.matrix(x)) rowSums(is.na(x)) > 0 else is.na(x)))
