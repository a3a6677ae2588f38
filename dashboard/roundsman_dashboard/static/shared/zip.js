// A zip archive that only holds its files, and does not compress them.

const CRC_TABLE = Uint32Array.from({ length: 256 }, (_, byte) => {
  let value = byte;
  for (let bit = 0; bit < 8; bit++) value = (value >>> 1) ^ (value & 1 ? 0xedb88320 : 0);
  return value;
});
const VERSION = 20;
const NAMES_IN_UTF8 = 0x800;

const crc32 = (bytes) => ~bytes.reduce((crc, byte) => CRC_TABLE[(crc ^ byte) & 255] ^ (crc >>> 8), -1);
const two = (value) => [value & 255, (value >>> 8) & 255];
const four = (value) => [...two(value), ...two(value >>> 16)];
const zeros = (count) => Array(count).fill(0);

/** The parts of a Blob. */
export async function zipped(files) {
  const parts = [];
  const directory = [];
  let offset = 0;
  for (const file of files) {
    const name = new TextEncoder().encode(file.name);
    const content = new Uint8Array(await file.arrayBuffer());
    const measures = [crc32(content), file.size, file.size, name.length].flatMap(four);
    const about = [...two(VERSION), ...two(NAMES_IN_UTF8), ...zeros(6), ...measures];
    const header = Uint8Array.from([...four(0x04034b50), ...about, ...name]);
    directory.push(...four(0x02014b50), ...two(VERSION), ...about, ...zeros(10), ...four(offset), ...name);
    parts.push(header, content);
    offset += header.length + content.length;
  }
  const counts = [files.length, files.length].flatMap(two);
  const end = [...four(0x06054b50), ...zeros(4), ...counts, ...four(directory.length), ...four(offset), ...zeros(2)];
  return [...parts, Uint8Array.from([...directory, ...end])];
}
