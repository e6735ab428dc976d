for (const section of document.querySelectorAll("section:has(table)")) {
  const body = section.querySelector("tbody");
  const headings = [...section.querySelectorAll("th")];
  const names = new Intl.Collator("en", { numeric: true });

  headings.forEach((heading, column) => heading.addEventListener("click", () => {
    const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    headings.forEach((other) => other.removeAttribute("aria-sort"));
    heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    body.append(...[...body.rows].sort((first, second) => {
      const a = first.cells[column], b = second.cells[column];
      if (a.dataset.order && b.dataset.order) return sign * (a.dataset.order - b.dataset.order);
      // A missing figure goes last, whichever way the column is sorted.
      if (a.dataset.order || b.dataset.order) return a.dataset.order ? -1 : 1;
      return sign * names.compare(a.textContent, b.textContent);
    }));
  }));

  section.querySelector("input")?.addEventListener("input", (event) => {
    const words = event.target.value.toLowerCase().split(" ");
    for (const row of body.rows) {
      const text = [...row.cells].map((cell) => cell.textContent).join(" ").toLowerCase();
      row.hidden = !words.every((word) => text.includes(word));
    }
  });
}
