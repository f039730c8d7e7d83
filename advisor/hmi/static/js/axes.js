// Axes that hold still, so that a position on one keeps its meaning.

// Gives a function from the values to show to [low, high], in whole steps. The range grows at
// once, and shrinks only when it has become much too wide.
export function steadyRange(step, margin) {
  let range = null;
  return (values) => {
    const known = values.filter((value) => value != null);
    if (!known.length) return range ?? [0, 8 * step];
    const [least, most] = [Math.max(Math.min(...known), 0), Math.max(...known, 0)];
    // A line at rest says nothing of the range in which it will run.
    if (most < step) return (range = [0, range?.[1] ?? 8 * step]);
    const low = Math.max(Math.floor((least - margin) / step) * step, 0);
    const high = Math.ceil((most + margin) / step) * step;
    const fits =
      range && range[0] <= Math.max(least - margin / 3, 0) && most + margin / 3 <= range[1];
    if (!fits || range[1] - range[0] > high - low + 2 * step) range = [low, high];
    return range;
  };
}
