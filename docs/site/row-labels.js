// Keeps the labels of a table's rows in view while the table scrolls sideways.
// CSS alone cannot do it: a second column of labels must know how wide the first one is.

const LABEL_SHARE = 0.62; // The labels may cover this much of the box. The rest is for the numbers.
const NUMBER = /^[(\[+\-−]?\d/;

// pandas marks its labels as headers. In other tables they are the first column, and also the
// second if that holds words and is not the last.
function countLabels(rows) {
  const headers = rows[0].querySelectorAll("th").length;
  if (headers) return headers;
  const hasWords = (row) => row.cells.length > 2 && !NUMBER.test(row.cells[1].textContent.trim());
  return rows.every(hasWords) ? 2 : 1;
}

function pinLabels(table) {
  const box = table.closest(".text_html, .table-wrapper");
  const rows = [...(table.tBodies[0]?.rows ?? [])];
  const cells = [...table.querySelectorAll("th, td")];
  for (const cell of cells) cell.classList.remove("wraps", "breaks", "pinned", "last-pinned");
  if (!box || !rows.length || box.scrollWidth <= box.clientWidth) return;

  // A cell's column is found from its place, since pandas lets a label span several rows.
  const left = (cell) => cell.getBoundingClientRect().left - table.getBoundingClientRect().left;
  const right = (cell) => left(cell) + cell.getBoundingClientRect().width;
  const cellsUpTo = (last) => cells.filter((cell) => right(cell) <= right(last) + 1);

  const labels = [...rows[0].cells].slice(0, countLabels(rows));
  const fits = (cell) => right(cell) <= LABEL_SHARE * box.clientWidth;
  // Labels that are too wide may wrap between words, and if that is not enough, within words.
  for (const style of ["wraps", "breaks"]) {
    if (labels.every(fits)) break;
    for (const cell of cellsUpTo(labels.at(-1))) cell.classList.add(style);
  }
  const last = labels.findLast(fits);
  if (!last) return;
  const places = cellsUpTo(last).map((cell) => [cell, left(cell), right(cell) >= right(last) - 1]);
  for (const [cell, offset, isLast] of places) {
    cell.style.left = `${offset}px`;
    cell.classList.add("pinned");
    cell.classList.toggle("last-pinned", isLast);
  }
}

for (const event of ["DOMContentLoaded", "resize"]) {
  addEventListener(event, () => document.querySelectorAll("article table").forEach(pinLabels));
}
