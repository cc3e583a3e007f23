// What a modeller has typed. It outlives the page, and follows the changes that others make to its scenario.

const isComment = (line) => line.trimStart().startsWith("#");
const keyOf = (scenario) => `draft ${scenario.id} ${scenario.steps[0].run}`;
const kept = new Map();

// A draft has its `text`, the `run` whose net it was made from, and says whether it `isPlanned`.
export const draftOf = (scenario) => kept.get(keyOf(scenario)) ?? JSON.parse(localStorage.getItem(keyOf(scenario)));

export function keepDraft(scenario, draft) {
  kept.set(keyOf(scenario), draft);
  try {
    localStorage.setItem(keyOf(scenario), JSON.stringify(draft));
  } catch {
    localStorage.removeItem(keyOf(scenario)); // It is too long for the browser's store, and lasts as long as the page.
  }
}

// Make the changes from one text of a net to another in the modeller's own. Return null if both have changed a line.
export function merged(own, before, after) {
  const [lines, old, now] = [own, before, after].map((text) => text.split("\n"));
  const bare = (line) => line.replace(/\s+#.*/, "");
  const [had, has, mine] = [new Set(old), new Set(now), new Set(lines.map(bare))];
  const gone = new Set(old.filter((line) => line !== "" && !has.has(line)));
  if (![...gone].every((line) => mine.has(line))) return null;
  const added = now.filter((line) => line !== "" && !had.has(line) && !mine.has(line));
  const staying = lines.flatMap((line) => (gone.has(bare(line)) ? line.match(/(?<=\s)#.*/) ?? [] : line));
  return [...staying, ...added].join("\n");
}

export const withCommentsOf = (own, text) => [...own.split("\n").filter(isComment), text].join("\n");
