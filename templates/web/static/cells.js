// A form's cells as a spreadsheet has them: rows that grow, arrow keys, and pasted blocks.

const CELL = "input:not([type]), textarea";

export function reveal(input) {
  const folded = input.closest("details");
  if (folded) folded.open = true;
  const cell = input.closest(".spare");
  if (cell) for (const row of cell.closest("table").rows) row.cells[cell.cellIndex].classList.remove("spare");
}

export function addRow(body, before = null) {
  const row = body.lastElementChild.cloneNode(true);
  for (const input of row.querySelectorAll(CELL)) {
    input.value = "";
    for (const mark of ["data-level", "title", "aria-invalid"]) input.removeAttribute(mark);
  }
  return body.insertBefore(row, before);
}

export function keepRowFree(body) {
  if ([...body.lastElementChild.querySelectorAll(CELL)].some((input) => input.value)) addRow(body);
}

function shownInputs(parent) {
  return [...parent.querySelectorAll(CELL)].filter((input) => input.checkVisibility?.() ?? input.offsetParent);
}

function neighbour(input, key) {
  const back = key === "ArrowUp" || key === "ArrowLeft";
  const cell = input.closest("td, th");
  if (key === "ArrowLeft" || key === "ArrowRight") {
    const end = back ? 0 : input.value.length;
    const whole = input.selectionStart === 0 && input.selectionEnd === input.value.length;
    if (!whole && (input.selectionStart !== end || input.selectionEnd !== end)) return null;
    const beside = shownInputs(input.closest("tr, .field") ?? input.parentElement);
    return beside[beside.indexOf(input) + (back ? -1 : 1)];
  }
  if (cell) {
    const row = cell.closest("table").rows[cell.parentElement.rowIndex + (back ? -1 : 1)];
    return row?.cells[cell.cellIndex].querySelector(CELL);
  }
  const all = shownInputs(input.form).filter((it) => it === input || !it.matches(".unit"));
  return all[all.indexOf(input) + (back ? -1 : 1)];
}

// Returns whether it added or removed a row.
export function move(event) {
  const input = event.target;
  const row = input.closest("tbody tr");
  if (row && event.altKey && ["Enter", "Backspace"].includes(event.key)) {
    event.preventDefault();
    const column = input.closest("td").cellIndex;
    const next = event.key === "Enter" ? addRow(row.parentElement, row) : (row.nextElementSibling ?? row);
    next.cells[column].querySelector(CELL).focus();
    if (event.key === "Backspace" && next !== row) row.remove();
    return true;
  }
  if (!input.matches(".field > input, .cells input:not([type])") || event.altKey) return false;
  const enter = event.key === "Enter";
  // A list of choices needs the arrows for itself.
  const arrow = event.key.startsWith("Arrow") && !event.shiftKey && !(input.list && /Up|Down/.test(event.key));
  const next = enter || arrow ? neighbour(input, enter ? (event.shiftKey ? "ArrowUp" : "ArrowDown") : event.key) : null;
  if (enter || next) event.preventDefault();
  next?.focus();
  next?.select();
  return false;
}

// Spreadsheets copy rows of cells with tabs between them, and quote a cell that has a line break.
function parse(text) {
  const rows = [[]];
  const lines = text.replace(/\r\n?/g, "\n").replace(/\n*$/, "\n");
  for (const [, quoted, bare, end] of lines.matchAll(/(?:"((?:[^"]|"")*)"|([^\t\n]*))([\t\n])/g)) {
    rows.at(-1).push((quoted?.replaceAll('""', '"') ?? bare).replaceAll("\n", " ").trim());
    if (end === "\n") rows.push([]);
  }
  return rows.slice(0, -1);
}

// The one field or column that a label names, with the unit that it gives.
function named(text, holders, ranks = [0, 1, 2]) {
  const [, name, unit] = text.match(/^(.*?)\s*(?:[(\[]([^()\[\]]*)[)\]])?\s*:?$/);
  const folded = name.toLowerCase().replaceAll("œ", "oe").normalize("NFKD").replace(/[^\p{L}\p{N}]/gu, "");
  for (const rank of folded ? ranks : []) {
    const found = holders.filter((it) => JSON.parse(it.dataset.names ?? "[]")[rank]?.includes(folded));
    // A unit that has nowhere to go would leave a wrong number.
    if (found.length === 1 && unit && !found[0].querySelector(".unit")) return null;
    if (found.length) return found.length === 1 ? { holder: found[0], unit } : null;
  }
  return null;
}

// As in a file, a label without a unit means the quantity's own.
function setUnit({ holder, unit }) {
  const input = holder.querySelector(".unit");
  if (input) input.value = unit || input.dataset.own;
}

function header(line, tables) {
  const filled = line.filter(Boolean).length;
  const tried = tables.map((table) => ({ table, columns: line.map((it) => named(it, [...table.rows[0].cells])) }));
  const known = ({ columns }) => columns.filter(Boolean).length;
  const best = tried.reduce((one, other) => (known(other) > known(one) ? other : one), tried[0]);
  const numeric = line.some((text) => /^[-+−<>]?[.,]?\d[\d.,\s]*$/.test(text));
  return best && !numeric && 2 * known(best) >= filled + (filled < 3) ? best : null;
}

function put(input, text) {
  input.value = text;
  reveal(input);
}

// A new unit would change the meaning of the numbers that a block of so many rows leaves in its column.
function clashes({ holder, unit }, row, count) {
  const input = holder.querySelector(".unit");
  if (!input || input.value === (unit || input.dataset.own)) return false;
  const rows = [...row.parentElement.rows];
  rows.splice(row.sectionRowIndex, count);
  return rows.some((other) => other.cells[holder.cellIndex].querySelector(CELL).value);
}

// Fills cells from `input` on, or by their labels if the block has any. Returns the texts that found no cell.
export function paste(input, text) {
  const here = input.closest("table");
  const tables = [...new Set([here, ...input.form.querySelectorAll("table.cells")].filter(Boolean))];
  const fields = [...input.form.querySelectorAll(".field")];
  const lines = parse(text);
  const lost = [];
  let row = input.closest("tbody tr");
  const beside = row ? shownInputs(row) : [];
  let columns = beside.slice(beside.indexOf(input)).map((it) => it.closest("td").cellIndex);
  let waiting = []; // blank lines, which are rows only if another row follows
  for (const [number, line] of lines.entries()) {
    const filled = line.filter(Boolean);
    const found = filled.length > Math.min(number, 1) ? header(line, tables) : null;
    // In a table, a lone letter is a container's name sooner than a field's symbol.
    const field = filled.length === 2 ? named(filled[0], fields, row ? [0, 1] : undefined) : null;
    if (found) {
      row = row?.closest("table") === found.table ? row : found.table.tBodies[0].rows[0];
      const count = [...lines.slice(number + 1), []].findIndex((later) => !later.some(Boolean));
      const taken = found.columns.map((it) => (it && !clashes(it, row, count) ? it : null));
      taken.filter(Boolean).forEach(setUnit);
      lost.push(...line.filter((label, at) => label && !taken[at]));
      [columns, waiting] = [taken.map((it) => it?.holder.cellIndex), []];
    } else if (field) {
      put(field.holder.querySelector(CELL), filled[1]);
      setUnit(field);
    } else if (!filled.length || /^m[eé]thode?$/i.test(filled[0])) {
      if (!filled.length) waiting.push(line);
    } else if (!row) {
      lost.push(filled.join(" "));
    } else {
      for (const cells of [...waiting.splice(0), line]) {
        for (const [at, value] of cells.entries()) {
          if (columns[at]) put(row.cells[columns[at]].querySelector(CELL), value);
          else if (value && at >= columns.length) lost.push(value);
        }
        row = row.nextElementSibling ?? addRow(row.parentElement);
      }
    }
  }
  return lost;
}
