// Opens and closes the "Show more" blocks of Great Expectations' pages.
for (const link of document.querySelectorAll("[data-toggle=collapse]")) {
  link.addEventListener("click", (event) => {
    event.preventDefault();
    const block = document.getElementById(link.hash.slice(1));
    link.setAttribute("aria-expanded", block.classList.toggle("show"));
  });
}
