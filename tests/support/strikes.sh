# shellcheck shell=bash
# Makes each allocation and system call of a command fail in turn; see faults.c.

readonly FAULTY=$PPS_BUILD/tests/faulty-pps
# Allocations, and calls that only read, are many. PPS_FULL_TESTS=1 strikes them all.
readonly STRIDE=$((${PPS_FULL_TESTS:-0} ? 1 : ${PPS_QUICK_TESTS:-0} ? 41 : 13))

# trace_calls STATUS ARGUMENT...: runs the command without a fault, and notes its calls.
trace_calls() {
    PPS_FAULT_TRACE=trace expect "$1" "$FAULTY" "${@:2}" --threads=1
    (($(wc -l <trace) > 10))
}

# strike_each PREPARE JUDGE ARGUMENT...: PREPARE runs before each strike at a traced call, and
# JUDGE after it, with the exit status and the messages.
strike_each() {
    local calls i status message
    mapfile -t calls <trace
    for i in "${!calls[@]}"; do
        # The last read is the one that finds the end of the input.
        [[ ${calls[i]} != @(allocate|read|open|close) ||
            ${calls[i]} == read && ${calls[*]:i+1} != *read* ]] || ((i % STRIDE == 0)) || continue
        "$1"
        status=0 message=
        PPS_FAULT=once PPS_FAULT_AT=$((i + 1)) "$FAULTY" "${@:3}" --threads=1 >"$OUT" 2>"$ERR" ||
            status=$?
        [[ ! -s $ERR ]] || message=$(<"$ERR")
        "$2" "$status" "$message" >/dev/null ||
            fail "${*:3}: call $((i + 1)) (${calls[i]}): exit $status: $message"
    done
}

# gives_the_cause MESSAGE
gives_the_cause() {
    [[ $1 == *@(memory|Input/output error|No space left|quota exceeded)* ]]
}
