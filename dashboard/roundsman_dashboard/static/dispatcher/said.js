// Reasons, alerts and the record come in English. The server translates those that are drawn.
import { translated } from "../shared/api.js";
import { words } from "../shared/words.js";
import { redraw } from "./state.js";

const MOST_AT_ONCE = 40; // and so many letters in each, to stay within the size of a request
const MOST_LETTERS = 1200;
const MOST_KEPT = 20_000;
const RETRY_MS = 5000;

const known = new Map();
const wanted = new Set();
let isAsking = false;

async function ask() {
  const sentences = [...wanted].slice(0, MOST_AT_ONCE);
  try {
    const answers = await translated(sentences);
    if (known.size > MOST_KEPT) known.clear();
    for (const [index, sentence] of sentences.entries()) known.set(sentence, answers[index]);
  } catch {
    await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
  }
  wanted.clear(); // the next drawing asks for the rest
  isAsking = false;
  redraw();
}

/** It is English until the translation has come, as an alert must not wait for that. */
export function said(sentence) {
  if (words.isAsStored || !sentence || sentence.length > MOST_LETTERS) return sentence;
  if (known.has(sentence)) return known.get(sentence);
  wanted.add(sentence);
  if (!isAsking) queueMicrotask(ask);
  isAsking = true;
  return sentence;
}
