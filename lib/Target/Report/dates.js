// Times as dates. A moment is in seconds since 1970, on the table's own clock.

const DAY = 86400;
const CLOCK_STEPS = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200];

const isDate = moment => Math.abs(moment) < 1e11;

/** `2024-03-01 12:00:05.250`, without milliseconds if there are none. */
function dateText(moment) {
  return new Date(Math.round(moment * 1000)).toISOString().replace("T", " ").replace(/(\.000)?Z$/, "");
}

/** About `count` round moments in [low, high] with labels, which name each day once. */
function dateTicks(low, high, count) {
  const rough = (high - low) / count, found = [];
  if (rough > 20 * DAY) {
    const months = [1, 2, 3, 6, 12].find(n => n * 30 * DAY >= rough) ?? 12 * Math.ceil(rough / 365 / DAY);
    const year = new Date(low * 1000).getUTCFullYear();
    for (let k = 0, moment; (moment = Date.UTC(year, k * months) / 1000) <= high && k < 60; ++k)
      if (moment >= low) found.push([moment, dateText(moment).slice(0, 7)]);
    return found;
  }
  const step = [0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, ...CLOCK_STEPS,
    ...[1, 2, 4, 7, 14, 28].map(days => days * DAY)].find(length => length * 1.2 >= rough);
  let named;
  for (let k = Math.ceil(low / step); k * step <= high && found.length < 40; ++k) {
    const [day, clock] = dateText(k * step).split(" "), time = step < 60 ? clock : clock.slice(0, 5);
    found.push([k * step, step >= DAY ? day : day === named ? time : `${day} ${time}`]);
    named = day;
  }
  return found;
}
