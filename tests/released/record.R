# Saves what the installed package makes of fits.R, into the current folder.
source(file.path(Sys.getenv("ROOT"), "tests", "released", "fits.R"))

fits <- make_fits()
for (name in names(fits)) saveRDS(fits[[name]], paste0(name, ".rds"), compress = "xz")

first_stage <- make_first_stage()
saveRDS(first_stage, "first.rds", compress = "xz")
saveRDS(c(lapply(fits, answers), list(second_stage = second_stage(first_stage))), "answers.rds", compress = "xz")
