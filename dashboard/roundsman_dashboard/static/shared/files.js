// Taking a file from the user: by a button, or dropped on the page.
import { html, icon } from "./html.js";
import { t } from "./words.js";
import { zipped } from "./zip.js";

const MOST_BYTES = 100_000_000;

/** A Shapefile is several files, which go to the server as one archive. */
export async function asOneFile(files) {
  const shapes = files.find(({ name }) => /\.shp$/i.test(name));
  if (files.length > 1 && !shapes) throw new Error(t`Drop one file at a time.`);
  const file = shapes ?? files[0];
  if (files.reduce((sum, { size }) => sum + size, 0) > MOST_BYTES) throw new Error(t`${file.name} is larger than 100 MB, which is the limit. Check that it is the right file.`);
  return shapes ? new File(await zipped(files), shapes.name) : file;
}

export function fileButton(label, take, kind = "") {
  function chosen({ target }) {
    const files = [...target.files];
    target.value = ""; // or the same file, once mended, would not count as a change
    if (files.length) take(files);
  }
  return html`<label class="button file ${kind}">${icon("upload")}${label}<input type="file" multiple @change=${chosen}></label>`;
}

/** Left to itself, the browser would leave the page to show the file. */
export function takeDrops(take) {
  const hasFiles = (event) => event.dataTransfer?.types.includes("Files");
  addEventListener("dragover", (event) => hasFiles(event) && event.preventDefault());
  addEventListener("drop", (event) => {
    if (!hasFiles(event)) return;
    event.preventDefault();
    take([...event.dataTransfer?.files ?? []]);
  });
}
