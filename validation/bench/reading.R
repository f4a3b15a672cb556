# Reading files, beside data.table and haven. Sourced by run.R. Ours is the whole of `qbridge describe`, start-up included.

table_head("File", "Size", "Ours", "Our peak memory", "Peer", "Peer's time")
command <- normalizePath("../../artifacts/bin/qbridge")

for (rows in c(1e6, 1e7)) {
  set.seed(1)
  data <- data.frame(
    id = seq_len(rows) %/% 10, year = 2000 + seq_len(rows) %% 10, state = sample(state.abb, rows, TRUE),
    matrix(round(rnorm(5 * rows), 6), rows)
  )
  files <- tempfile(fileext = c(".csv", ".dta", ".txt"))
  data.table::fwrite(data, files[[1]])
  haven::write_dta(data, files[[2]])
  rm(data)
  readers <- list(`data.table::fread` = function(file) data.table::fread(file, nThread = 2), `haven::read_dta` = haven::read_dta)
  for (i in 1:2) {
    own <- timed(function() system2("/usr/bin/time", c("-f %M -o", files[[3]], command, "describe", files[[i]]), FALSE), 3)
    theirs <- timed(function() readers[[i]](files[[i]]), if (i == 1) 3 else 1)
    if (i == 1) check(own$seconds <= 1.5 * theirs$seconds, paste("reading", figure(rows), "rows of CSV"))
    table_row(
      paste(figure(rows), "rows of 8 columns,", c("CSV", ".dta")[[i]]), figure(file.size(files[[i]]) / 1e6, " MB"),
      figure(own$seconds, " s"), figure(scan(files[[3]], quiet = TRUE) * 1024 / 1e6, " MB"),
      paste0("`", names(readers)[[i]], "`"), figure(theirs$seconds, " s")
    )
  }
  unlink(files)
}
