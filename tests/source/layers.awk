# Reads layers.txt, and then sources named from src/. Prints each #include that the table forbids.

function to_regex(pattern) {
    gsub(/\./, "[.]", pattern)
    gsub(/\*/, ".*", pattern)
    return "^" pattern "$"
}

# The longest start of the path that has a row, or "". Sets `row` to that row's number.
function layer_of(path,    parent) {
    while (path != "") {
        parent = path
        if (!sub(/\/[^\/]*$/, "", parent))
            parent = ""
        if (path in row_named) {
            row = row_named[path]
            return path
        }
        if (path !~ /\.[ch]$/ && (parent "/*/") in row_named) {
            row = row_named[parent "/*/"]
            return path
        }
        path = parent
    }
    return ""
}

function allows(from, to, layer,    names, count, i) {
    if (kind[from] == "frozen" && kind[to] != "frozen" && kind[to] != "base")
        return 0
    if (kind[from] == "program" && kind[to] != "program" && kind[to] != "base")
        return 0
    count = split(allowed[from], names)
    for (i = 1; i <= count; i++)
        if (to < from && layer ~ to_regex(names[i]))
            return 1
    return 0
}

FNR == NR {
    if (NF > 0 && $1 !~ /^#/) {
        kind[++rows] = $1
        row_named[substr($2, 1, length($2) - 1)] = rows
        allowed[rows] = substr($0, index($0, ":") + 1)
    }
    next
}

FNR == 1 {
    own_layer = layer_of(FILENAME)
    own_row = row
    if (own_layer == "" && FILENAME ~ /\//)
        print FILENAME ": no row leads to it"
}

/^# *include "/ && own_layer != "" {
    split($0, parts, "\"")
    layer = layer_of(parts[2])
    if (parts[2] != "pps.h" && layer != own_layer && (layer == "" || !allows(own_row, row, layer)))
        print FILENAME ": " own_layer " may not include " parts[2]
}
