# The study names each row of a SimDesign script's design by its labels.

label <- function(x, column) {
  if (is.factor(x)) x <- as.character(x)
  is_short <- (is.numeric(x) || is.logical(x) || is.character(x)) && is.null(dim(x)) && length(x) %in% 1:100
  if (is_short && (!is.character(x) || all(is_level_text(x)))) return(unname(x))
  first <- Position(function(other) identical(other, x), column)
  if (isTRUE(nzchar(names(column)[first]))) names(column)[first] else paste("item", match(first, which(!duplicated(column))))
}

is_level_text <- function(x) grepl("^[[:graph:]]([[:print:]]*[[:graph:]])?$", x) & nchar(x, "bytes") <= 60 | is.na(x)

spell <- function(x) {
  words <- if (is.character(x)) paste0('"', gsub('(["\\\\])', "\\\\\\1", x), '"') else tolower(sprintf("%.15g", x))
  if (is.logical(x)) words <- tolower(x)
  words[is.na(x)] <- '"NA"'
  if (length(x) == 1L) words else paste0("[", paste(words, collapse = ", "), "]")
}

# factors_of gives the columns names that a study accepts.
factors_of <- function(design) {
  plain <- gsub("[^[:alnum:]_.]", "_", substr(names(design), 1, 36))
  make.unique(sub("^([^[:alpha:]]|replication$|inf$|nan$)", "x\\1", plain, ignore.case = TRUE))
}

# spell_row writes an inline table of TOML.
spell_row <- function(factors, levels) {
  keys <- ifelse(grepl("^\\w+$", factors, perl = TRUE), factors, dQuote(factors, FALSE))
  paste0("{ ", paste(keys, "=", vapply(levels, spell, ""), collapse = ", "), " }")
}

spell_rows <- function(design) {
  factors <- factors_of(design)
  label_at <- function(column, i) label(if (is.matrix(column)) column[i, ] else column[[i]], column)
  vapply(seq_len(nrow(design)), function(i) spell_row(factors, lapply(design, label_at, i)), "")
}

find_row <- function(key, keys) {
  # A text "NA" stands for a missing level, and makes text of the rest of its list.
  loosely <- function(key) gsub('"', "", tolower(key), fixed = TRUE)
  i <- if (key %in% keys) match(key, keys) else match(loosely(key), loosely(keys))
  if (is.na(i)) refuse("its design has no row ", key, "; change the design in the script, and import it again")
  i
}

# write_import tells "mcrun import" what it needs to know.
write_import <- function(path, call, keys) {
  counts <- tapply(rep_len(call$replications, length(keys)), factor(keys, unique(keys)), sum)
  is_given <- function(name) !is.null(call[[name]]) && !identical(call[[name]], "none")
  unsupported <- Filter(is_given, c("debug", "load_seed", "load_seed_prepare"))
  if (length(unique(counts)) > 1L) unsupported <- c(unsupported, "replications that differ between rows (each gets the largest number)")
  lines <- c(
    sprintf("replications\t%.0f", max(counts)),
    if (is.function(call$summarise)) "summarise\t",
    sprintf("unsupported\t%s", c(unsupported, call$unknown)),
    if (ncol(call$design)) paste0("condition\t", unique(keys))
  )
  writeLines(enc2utf8(lines), path, useBytes = TRUE)
}
