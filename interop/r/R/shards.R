# Data that come in pieces, each holding whole groups.

job_formulas <- c("outcome", "micro", "weights", "subset")

shard_first_stages <- function(job, shards, read) {
  job$contrasts <- getOption("contrasts")
  session <- NULL
  if (has_workers()) {
    job[job_formulas] <- lapply(job[job_formulas], portable_formula)
    # model.matrix() looks the contrasts up by name, as this function would.
    uses_contrasts <- as.function(list(join_with("+", lapply(job$contrasts, function(name) call(name)))), globalenv())
    session <- session_behind(c(job[job_formulas], read, uses_contrasts))
  }
  stack_first_stages(map_workers(shards, shard_first_stage, job = job, read = read, session = session))
}

shard_first_stage <- function(shard, job, read, threads) {
  previous <- options(contrasts = job$contrasts)
  on.exit(options(previous))
  if (is.character(shard)) shard <- if (is.null(read)) read_shard(shard, job$keys) else read(shard)
  prepared <- first_stage_request(job, shard)
  table <- first_stage_table(prepared, list(call_engine(with_threads(prepared$request, threads))))
  structure(table, diagnostics = rbind(attr(table, "diagnostics"), shard_dependence(job, plain_data(shard))))
}

# A variable such as I(x - mean(x)) means something else in each shard. It shows by changing when some groups are left out.
shard_dependence <- function(job, data) {
  variables <- c(job$outcome[[2]], term_leaves(job$micro[[2]]))
  places <- c(environment(job$outcome), rep(list(environment(job$micro)), length(variables) - 1L))
  is_computed <- vapply(variables, is.call, NA)
  if (!any(is_computed)) {
    return(NULL)
  }
  keys <- evaluate_columns(job$keys, data)
  group <- match_rows(keys, keys)
  rows <- which(group <= stats::median(unique(group)))
  differs <- function(variable, env) {
    plain <- function(x) if (is.factor(x)) as.character(x) else as.vector(unclass(as_numbers(x)))
    whole <- take_rows(evaluate(variable, data, env), rows)
    some_groups <- lapply(columns_read(data, variable), take_rows, rows)
    part <- tryCatch(suppressWarnings(evaluate(variable, some_groups, env)), error = function(e) whole)
    !isTRUE(all.equal(plain(whole), plain(part)))
  }
  terms <- vapply(variables[is_computed], label_of, "")[mapply(differs, variables[is_computed], places[is_computed])]
  if (length(terms)) {
    text <- paste0("Computed from each shard's rows alone, and so not alike across shards: ", quote_names(terms), ".")
    new_diagnostics("shard-dependent-term", "warning", list(numeric()), list(terms), text)
  }
}

read_shard <- function(path, keys) {
  if (grepl("\\.rds$", path, ignore.case = TRUE)) {
    return(readRDS(path))
  }
  if (grepl("\\.dta$", path, ignore.case = TRUE)) {
    return(haven::read_dta(path))
  }
  table <- utils::read.csv(path, check.names = FALSE, colClasses = "character", na.strings = character())
  table[] <- Map(convert_cells, table, names(table) %in% keys)
  table
}

# Numbers where that loses nothing. Ids of more than 15 digits stay text, and so do keys such as 01 and 1 that would merge.
convert_cells <- function(cells, is_key) {
  converted <- utils::type.convert(cells, as.is = TRUE)
  if (!is.numeric(converted)) {
    return(converted)
  }
  cells[is.na(converted)] <- NA
  is_digits <- all(grepl("^\\s*-?[0-9]+\\s*$", cells[!is.na(cells)]))
  would_merge <- (is_key || is_long(converted)) && length(unique(converted)) < length(unique(trimws(cells)))
  if (would_merge || (is_digits && is_key && is_long(converted))) trimws(cells) else converted
}

# Shards or files as one table, of the columns that `call` may read. Any other data are returned as they are.
bind_shards <- function(data, read, call, env) {
  is_shard <- function(x) is.data.frame(x) || (is.character(x) && length(x) == 1L)
  if (is.data.frame(data) || !length(data) || !all(vapply(data, is_shard, NA))) {
    if (!is.null(read)) fail("'read' is used only when 'data' names files.")
    return(data)
  }
  wanted <- names_in_call(call, env)
  shards <- lapply(unname(as.list(data)), function(shard) {
    if (is.character(shard)) shard <- if (is.null(read)) read_shard(shard, names_in_call(call["group"], env)) else read(shard)
    shard <- plain_data(shard)
    lapply(shard["." %in% wanted | names(shard) %in% wanted], plain_value)
  })
  names <- unique(unlist(lapply(shards, names)))
  for (shard in shards) for (name in setdiff(names, names(shard))) fail("Not every shard has the column '", name, "'.")
  columns <- lapply(stats::setNames(nm = names), function(name) do.call(c, common_type(lapply(shards, `[[`, name))))
  structure(columns, row.names = .set_row_names(sum(vapply(shards, function(shard) max(lengths(shard), 0L), 0L))))
}

# The names in a call's formula and in its options that name variables, and in the formulas or text that those names hold.
names_in_call <- function(call, env) {
  expressions <- as.list(call)[names(call) %in% c("formula", "subset", column_options)]
  in_text <- function(text) c(text, all.vars(tryCatch(str2lang(text), error = function(e) NULL)))
  held <- lapply(expressions, function(expression) {
    value <- tryCatch(eval(expression, env), error = function(e) NULL)
    if (is.character(value) && length(value) <= 10L) lapply(value, in_text) else if (is.language(value)) all.vars(value)
  })
  unlist(c(lapply(expressions, all.vars), held), use.names = FALSE)
}

stack_first_stages <- function(tables) {
  if (length(tables) == 1L) {
    return(tables[[1]])
  }
  tables <- unname(tables)
  diagnostics <- do.call(rbind, lapply(tables, attr, "diagnostics"))
  is_repeat <- diagnostics$code == "shard-dependent-term" & duplicated(diagnostics$text)
  for (name in names(tables[[1]])) {
    columns <- common_type(lapply(tables, `[[`, name))
    for (k in seq_along(tables)) tables[[k]][[name]] <- columns[[k]]
  }
  structure(do.call(rbind, tables), diagnostics = diagnostics[!is_repeat, ])
}

# Readers choose a column's type shard by shard, and rbind() would round long ids, or take integer64's bits for numbers.
common_type <- function(columns) {
  is_plain <- vapply(columns, function(x) !is.object(x) && !is.character(x), NA)
  if (all(is_plain) || length(unique(lapply(columns, class))) == 1L) {
    return(columns)
  }
  are_numbers <- all(is_plain | vapply(columns, inherits, NA, "integer64"))
  lapply(columns, if (are_numbers) bit64::as.integer64 else key_text)
}
