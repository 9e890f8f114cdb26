// A click on a column's heading sorts its table: ascending, descending, then as it was written.

const NUMBER = /([−-]?)\$?(\d[\d,]*(?:\.\d+)?)(?:\s(M|million|min|h)\b)?/g;
const FACTORS = { M: 1e6, million: 1e6, min: 60, h: 3600 };
const ALPHABET = new Intl.Collator("en", { numeric: true });
const NEXT_ORDER = { none: "ascending", ascending: "descending", descending: "none" };

/** The numbers in a text such as "−$1.2 M to $300", in one unit. */
function numbersIn(text) {
  return [...text.matchAll(NUMBER)].map(
    ([, sign, digits, word]) => (sign ? -1 : 1) * digits.replaceAll(",", "") * (FACTORS[word] ?? 1),
  );
}

/** A row's text in a column, without the small print. A cell that spans several has none. */
function textAt(row, column) {
  let reached = 0;
  const cell = [...row.cells].find((each) => (reached += each.colSpan) > column);
  if (!cell || cell.colSpan > 1) return "";
  const parts = [...cell.childNodes].filter((node) => node.nodeName !== "SMALL");
  return parts.map((node) => node.textContent).join("").trim();
}

/** Intervals go by their first number, and then by their last. */
function compareNumbers(a, b) {
  return a[0] - b[0] || a.at(-1) - b.at(-1);
}

/** Rows without a value come last either way. */
function sorted(groups, heading, order) {
  if (order === "none") return groups;
  const isNumeric = heading.classList.contains("n");
  const compare = isNumeric ? compareNumbers : ALPHABET.compare;
  const sign = order === "ascending" ? 1 : -1;
  const keyed = groups.map((rows) => {
    const text = textAt(rows[0], heading.cellIndex);
    return { rows, key: isNumeric ? numbersIn(text) : text };
  });
  keyed.sort((a, b) =>
    a.key.length && b.key.length ? sign * compare(a.key, b.key) : !a.key.length - !b.key.length,
  );
  return keyed.map((each) => each.rows);
}

/** A row of class "more" stays under the one before it, and a "total" stays at the end. */
function makeSortable(table) {
  const body = table.tBodies[0];
  const headings = [...table.tHead.rows[0].cells];
  const totals = [...body.querySelectorAll(".total")];
  const groups = [];
  for (const row of body.querySelectorAll("tr:not(.total)")) {
    if (row.classList.contains("more")) groups.at(-1).push(row);
    else groups.push([row]);
  }
  if (groups.length < 2) return;
  for (const heading of headings.filter((each) => each.textContent)) {
    const button = Object.assign(document.createElement("button"), { type: "button" });
    button.append(...heading.childNodes);
    heading.append(button);
    button.addEventListener("click", () => {
      const order = NEXT_ORDER[heading.getAttribute("aria-sort") ?? "none"];
      headings.forEach((each) => each.removeAttribute("aria-sort"));
      heading.setAttribute("aria-sort", order);
      body.replaceChildren(...sorted(groups, heading, order).flat(), ...totals);
    });
  }
}

document.querySelectorAll("table").forEach(makeSortable);
