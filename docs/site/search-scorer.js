// How the search ranks its results. A scorer must give all of Sphinx's weights. Ours differ only in
// objPrio, so that a function whose name merely contains the word comes after the pages about it.
var Scorer = {
  objNameMatch: 11,
  objPartialMatch: 6,
  objPrio: {},
  objPrioDefault: 0,
  title: 15,
  partialTitle: 7,
  term: 5,
  partialTerm: 2,

  // First comes a heading that is exactly what was asked for, and then a page with it in its title.
  // Sphinx ignores the 3 of "Table 3", and ranks any heading of a page as high as its title.
  score: ([, title, anchor, , score]) => {
    const query = new URLSearchParams(location.search).get("q").trim().toLowerCase();
    const heading = title.split(" > ").at(-1).toLowerCase();
    if (heading === query) return score + 200;
    return !anchor && heading.includes(query) ? score + 100 : score;
  },
};
