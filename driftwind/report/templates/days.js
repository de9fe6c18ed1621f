// Days are published in any order and a day's page is never rewritten, so this file, which is,
// gives each page its links. Pages of every earlier version load it: keep to their markup.
(() => {
  const docs = document.querySelector("#data-docs");
  const page = {{ data_docs | tojson }}[docs?.dataset.validation];
  if (page) Object.assign(docs, { href: docs.dataset.root + encodeURI(page), hidden: false });

  const day = {{ days | tojson }}[document.body.dataset.date];
  if (!day) return;
  for (const side of ["prev", "next"]) {
    const link = document.querySelector(`.neighbours [rel=${side}]`);
    link.hidden = !day[side];
    if (day[side]) {
      link.href = `../${day[side].path}`;
      link.textContent = day[side].text;
    }
  }
  for (const [part, text] of Object.entries(day.change ?? {})) {
    document.querySelector(`#change [data-part=${part}]`).textContent = text;
  }
  if (day.failure) {
    document.querySelector("#failure a").href = `../${day.failure}`;
    document.querySelector("#failure").hidden = false;
  }
})();
