# shellcheck shell=bash
# Steps that leave a stamp in $state, run side by side, and say what is going on and about how long is left.
# shellcheck disable=SC2154

is_done() { [[ -f $state/$1.stamp && $(<"$state/$1.stamp") == "$2" ]]; }

# step NAME KEY SECONDS TEXT FUNCTION [optional]: call FUNCTION unless it last succeeded with this KEY.
step() {
  local name=$1 key=$2
  is_done "$name" "$key" && return 0
  if [[ -n $counting ]]; then
    expected=$((expected + $3))
    return 0
  fi
  echo "$4" >"$state/running/$name"
  local status=0
  ("$5") >"$state/$name.log" 2>&1 9>&- || status=$?
  rm -f "$state/running/$name"
  if [[ $status != 0 ]]; then
    grep -v '^WARNING' "$state/$name.log" | tail -n 15 >&2
    say "failed while $4; the whole log is $state/$name.log"
    [[ -n ${6:-} ]] && return 1
    exit 1
  fi
  echo "$key" >"$state/$name.stamp"
  echo "$3" >>"$state/finished"
}

# The same, in the background. It shares the cores with others, so it adds only part of its time.
step_beside() {
  if [[ -n $counting ]]; then
    step "$1" "$2" $(($3 / 2)) "$4" "$5"
  else
    step "$1" "$2" $(($3 / 2)) "$4" "$5" &
    beside+=($!)
  fi
}

# The estimate follows the pace of the steps that have finished. Off a terminal, a line is printed only for news.
show_progress() {
  local doing shown='' left pace=100 finished before=0 said=0
  while kill -0 $$ 2>/dev/null && sleep 0.5; do
    finished=$(awk '{ sum += $1 } END { print sum + 0 }' "$state/finished")
    ((finished == before)) || pace=$((100 * (SECONDS + 10) / (finished + 10))) before=$finished
    left=$((expected * pace / 100 - SECONDS))
    left=$((left < 5 ? 5 : (left + 4) / 5 * 5))
    doing=$(cat "$state"/running/* 2>/dev/null | paste -sd, - | sed 's/,/, /g') || continue
    if [[ -t 2 ]]; then
      printf '\r\033[Krun: about %d s left: %.55s' "$left" "$doing" >&2
    elif [[ -n $doing ]] && { [[ $doing != "$shown" ]] || ((SECONDS - said > 20)); }; then
      say "$doing; about $left s left"
      shown=$doing said=$SECONDS
    fi
  done
}

# run_steps FUNCTION ARGS...: FUNCTION calls the steps. A first pass only counts what is due.
run_steps() {
  local counting=1 expected=0 beside=() job
  "$@"
  ((expected)) || return 0
  mkdir -p "$state"
  (
    ! command -v flock >/dev/null || flock 9
    rm -rf "$state/running"
    mkdir "$state/running"
    : >"$state/finished"
    counting='' SECONDS=0 failed=0
    show_progress 9>&- &
    progress=$!
    trap 'kill $progress $(jobs -p) 2>/dev/null; [[ ! -t 2 ]] || printf "\r\033[K" >&2' EXIT
    "$@"
    for job in ${beside[@]+"${beside[@]}"}; do wait "$job" || failed=1; done
    ((failed)) || say "set up in $SECONDS s"
    exit "$failed"
  ) 9>"$state/lock"
}
