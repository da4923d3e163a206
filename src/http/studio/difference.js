/** Where two texts differ. */

/**
 * The lengths of what two sequences share at their start and, after that, at their end.
 * @param {ArrayLike<string>} one
 * @param {ArrayLike<string>} other
 */
export function sharedEnds(one, other) {
  const most = Math.min(one.length, other.length);
  let [start, end] = [0, 0];
  while (start < most && one[start] === other[start]) start += 1;
  while (start + end < most && one[one.length - 1 - end] === other[other.length - 1 - end])
    end += 1;
  return { start, end };
}

/**
 * The lines of each text from the first that differs to the last, with two more on each side.
 * @param {string[]} texts Two.
 */
export function differingLines(texts) {
  const sides = texts.map((text) => text.split("\n"));
  const { start, end } = sharedEnds(sides[0], sides[1]);
  return sides.map((lines, side) => {
    const others = new Set(sides[1 - side]);
    return lines
      .map((text, index) => ({ number: index + 1, text, isOwn: !others.has(text) }))
      .slice(Math.max(0, start - 2), lines.length - end + 2);
  });
}
