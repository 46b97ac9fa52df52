// The two pictures of the page. Users' text goes in through textContent only.

function shape(tag, attributes, text = "") {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  return element;
}

// The bench in centimetres, turned so that the operator stands at the bottom.
export function drawBench(svg, scene, state) {
  const [fx, fy] = scene.forward;
  const place = ([x, y]) => [100 * (x * fy - y * fx), -100 * (x * fx + y * fy)];
  const corners = [scene.base, scene.station, ...scene.tasks.map((task) => task.position)].map(place);
  const span = (axis) => {
    const values = corners.map((corner) => corner[axis]);
    return [Math.min(...values) - 20, Math.max(...values) - Math.min(...values) + 40];
  };
  const [[left, width], [top, height]] = [span(0), span(1)];
  svg.setAttribute("viewBox", `${left} ${top} ${width} ${height}`);

  const links = (name, reach) => state.links.map(([ax, ay, bx, by, radius]) => {
    const [[x1, y1], [x2, y2]] = [place([ax, ay]), place([bx, by])];
    return shape("line", { class: name, x1, y1, x2, y2, "stroke-width": 200 * (radius + reach) });
  });
  const rows = new Map((state.status?.tasks ?? []).map((row) => [row.id, row]));
  const tasks = scene.tasks.map((task) => {
    const [x, y] = place(task.position);
    const row = rows.get(task.id) ?? { resource: "planned", state: "waiting" };
    const size = row.state === "running" ? 6 : 3.5;
    const style = { class: `place ${row.resource} ${row.state}` };
    if (row.state === "done") return shape("text", { x, y, "font-size": 10 }, "✓");
    return row.resource === "cobot"
      ? shape("circle", { ...style, cx: x, cy: y, r: size })
      : shape("rect", { ...style, x: x - size, y: y - size, width: 2 * size, height: 2 * size });
  });
  const hands = (state.monitor?.hands ?? []).flatMap((hand) => {
    const [x, y] = place(hand.position);
    return [shape("circle", { class: "hand", cx: x, cy: y, r: 7 }), shape("text", { class: "on-dark", x, y }, "H")];
  });
  svg.replaceChildren(
    ...links("zone slow", scene.d_s), ...links("zone stop", scene.d_stop), ...links("link", 0), ...tasks, ...hands,
  );
}

export function drawProgress(svg, plan, status) {
  const planned = plan?.tasks ?? [];
  const worked = status.tasks.filter((row) => row.state !== "waiting");
  const margin = 105;
  const scale = (svg.clientWidth - margin - 2) / Math.max(plan?.makespan ?? 0, status.time, 1);
  const top = (resource, actual) => (resource === "cobot" ? 62 : 4) + (actual ? 25 : 0);
  const bars = (rows, actual) => rows.flatMap((row) => {
    const box = { x: margin + row.start * scale, y: top(row.resource, actual), height: 22 };
    const width = Math.max((row.end - row.start) * scale, 0);
    const bar = shape("rect", { ...box, width, class: actual ? `${row.resource} ${row.state}` : "planned" });
    const fits = width > 8 * row.id.length + 6;
    return fits ? [bar, shape("text", { x: box.x + 4, y: box.y + 16 }, row.id)] : [bar];
  });
  const labels = [["operator", "You"], ["cobot", "Cobot"]].flatMap(([resource, name]) =>
    [false, true].map((actual) =>
      shape("text", { x: 0, y: top(resource, actual) + 16 }, `${name}, ${actual ? "actual" : "plan"}`)));
  const now = margin + status.time * scale;
  const cursor = shape("line", { class: "cursor", x1: now, x2: now, y1: 0, y2: 116 });
  svg.replaceChildren(...labels, ...bars(planned, false), ...bars(worked, true), cursor);
}
