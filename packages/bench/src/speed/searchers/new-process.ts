// Imports one searcher, such as "with-anyrt", runs it, and prints its result. A test run does as much.

const [searcher, runs] = process.argv.slice(2);
const { search } = (await import(`./${searcher}.js`)) as typeof import("./by-hand.js");
console.log(String(await search(Number(runs))));
