// The degrees along a map's bottom or left edge, interpolated in a table that the server projected.
// Arguments: degrees[across][along], the table's spans `along` and `across`, and the other axis' range.

function degreesAt(position) {
  const last = degrees.length - 1
  const cell = (value, [low, high]) => {
    const place = ((value - low) / (high - low)) * last
    const first = Math.min(Math.max(Math.floor(place), 0), last - 1)
    return [first, place - first]
  }
  const [column, u] = cell(position, along)
  const [row, v] = cell(other.start, across)
  const between = (values) => values[column] * (1 - u) + values[column + 1] * u
  return between(degrees[row]) * (1 - v) + between(degrees[row + 1]) * v
}

function ticksBetween(start, end) {
  const samples = Array.from({length: 201}, (_, step) => start + ((end - start) * step) / 200)
  const values = samples.map(degreesAt)
  const known = values.filter(Number.isFinite)
  const span = Math.max(...known) - Math.min(...known)
  const step = steps.find((size) => span / size <= 6)
  const ticks = []
  for (let place = 1; step && place < samples.length; place++) {
    const [before, after] = [values[place - 1], values[place]]
    const round = Math.ceil(Math.min(before, after) / step) * step
    if (round < Math.max(before, after) && Math.abs(after - before) < step) {
      ticks.push(samples[place - 1] + ((round - before) / (after - before)) * (samples[1] - samples[0]))
    }
  }
  return ticks
}

function labelAt(position) {
  const value = Number(degreesAt(position).toFixed(2))
  const wrapped = Number((value - 360 * Math.round(value / 360)).toFixed(2))
  const side = wrapped % 180 === 0 ? "" : sides[wrapped > 0 ? 1 : 0]
  return `${Math.abs(wrapped)}°${side}`
}
