/** The arrows of the pass graph, from what a pass wrote to each pass that reads it. */

import { fill, svg } from "./dom.js";

/** @typedef {{from: HTMLElement, to: HTMLElement}} Edge A thumbnail, and the card of a pass. */

const LANE_HEIGHT = 8;
const CORNER = 6;

/**
 * Neighbours are joined straight. Other arrows run below the cards, in lanes that they share only
 * with arrows from the same thumbnail.
 * @param {Element} drawing
 * @param {HTMLElement} sheet What the drawing and the cards lie on.
 * @param {Edge[]} edges
 */
export function drawEdges(drawing, sheet, edges) {
  const origin = sheet.getBoundingClientRect();
  /** @param {Element} node */
  const box = (node) => {
    const { x, y, width, height } = node.getBoundingClientRect();
    return new DOMRect(x - origin.x, y - origin.y, width, height);
  };
  /** @param {Edge} edge */
  const isStraight = ({ from, to }) =>
    !from.nextElementSibling && from.closest("li")?.nextElementSibling === to;

  const routed = edges.filter((edge) => !isStraight(edge));
  const sources = [...new Set(routed.map(({ from }) => from))].sort(
    (one, other) => box(other).x - box(one).x,
  );
  /** @type {number[]} For each lane, the leftmost place that is taken. */
  const taken = [];
  const lanes = new Map(
    sources.map((source) => {
      const end = Math.max(
        ...routed.filter(({ from }) => from === source).map(({ to }) => box(to).x),
      );
      const free = taken.findIndex((start) => start > end + box(source).width / 2);
      const lane = free < 0 ? taken.length : free;
      taken[lane] = box(source).x + box(source).width / 2;
      return [source, lane];
    }),
  );

  const paths = edges.map((edge) => {
    const [from, to] = [box(edge.from), box(edge.to)];
    if (isStraight(edge)) {
      const start = box(edge.from.closest("li") ?? edge.from).right;
      return `M${start} ${to.y + to.height / 2}H${to.x - 2}m-4 -4l4 4l-4 4`;
    }
    const rivals = routed
      .filter((other) => other.to === edge.to)
      .map((other) => lanes.get(other.from) ?? 0);
    const lane = lanes.get(edge.from) ?? 0;
    const x = to.x + 14 + 12 * Math.min(7, rivals.filter((other) => other < lane).length);
    const y = to.bottom + 14 + lane * LANE_HEIGHT;
    const down = `M${from.x + from.width / 2} ${to.bottom}V${y - CORNER}q0 ${CORNER} ${CORNER} ${CORNER}`;
    return `${down}H${x - CORNER}q${CORNER} 0 ${CORNER} ${-CORNER}V${to.bottom + 2}m-4 4l4 -4l4 4`;
  });
  sheet.style.setProperty("--lanes", `${taken.length ? 14 + taken.length * LANE_HEIGHT : 8}px`);
  fill(drawing, ...paths.map((d) => svg("path", { d })));
}
