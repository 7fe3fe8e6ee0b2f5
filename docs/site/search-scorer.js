// How the search ranks its results. The weights are Sphinx's own, which a scorer must repeat.
var Scorer = {
  objNameMatch: 11,
  objPartialMatch: 6,
  objPrio: { 0: 15, 1: 5, 2: -5 },
  objPrioDefault: 0,
  title: 15,
  partialTitle: 7,
  term: 5,
  partialTerm: 2,

  // A heading that is exactly what was asked for comes first. Sphinx ignores the 3 of "Table 3",
  // and would rank any page with "table" in a heading as high.
  score: ([, title, , , score]) => {
    const query = new URLSearchParams(location.search).get("q").trim().toLowerCase();
    return title.split(" > ").at(-1).toLowerCase() === query ? score + 100 : score;
  },
};
