// The objects that the pages' modules share. In JavaScript, tsc lets an object with no stated type have any property.

type Place = { id: string; name: string | null; lat: number; lon: number; open?: string | null };
/** `read` makes what the field shows of some values, and `write` does the opposite. */
type Field = {
  label: string; names: string[]; read(values: any): any; write(typed: any): object; say(values: any): string;
  draw(typed: any, set: (typed: any) => void): unknown;
};
type DialogOptions = {
  title: string; text?: unknown; action?: string; dismiss?: string; fields?: Field[]; values?: object;
  submit?: (values: any, changes: any) => Promise<string>; latest?: () => Promise<object>; other?: { label: string; open: Function } | null;
};
type Picking = {
  points: any[]; back: string; isArea?: boolean; hint(): string; clicked(position: { lat: number; lon: number }, bin?: any): unknown;
  undo?(): unknown; finish?(): unknown; mayFinish?(): boolean;
};
/** What `reader.py` puts into a page. A unit has its symbol, how many of it make the stored one, and its further decimals. */
type Words = {
  language: string; locale: string; languages: Record<string, string>; isAsStored: boolean; currency: string | null;
  units: Record<string, [string, number, number]>; formOf: Record<string, number>; forms: Record<string, string[]>;
};
type Failure = { status: number; message: string };

interface DispatcherState {
  session: Record<"name" | "role" | "city" | "timezone" | "now", string>;
  city: Record<"depots" | "facilities", Place[]> & Record<"materials" | "sensor_models", string[]>
    & Record<"streets" | "matrix" | "hold_damaged" | "osrm" | "simulated" | "demo" | "residents" | "open_data", boolean>
    & Record<"late_min" | "lead_min" | "stale_min", number> & Record<"basemap" | "basemap_credit", string | null>
    & { tiles: { path: string; minzoom: number; maxzoom: number } | null }
    & { trucks: { id: string; depot: string; capacity_kg: number; has: string[] }[]; setup: any; defaults: any };
  planId?: string;
  stop?: string | null; // chosen on the timeline
  toast?: { text: string; isError: boolean } | null;
  dialog?: (DialogOptions & { form: any; problem?: string; isSending?: boolean }) | null;
  picking?: Picking | null;
}

interface FirstRunState {
  session: any; columns: object; turn: number; upload?: string; fileName?: string; reading?: any; failure?: string; refusal?: string;
  isBusy?: boolean; isMaking?: boolean; isMade?: boolean; isSlow?: boolean; hadProblem?: boolean;
  placing?: { name: string; done: Function } | null;
}

type Edit = { action: string; id: string; seen: number; bin?: string; vehicle?: string; before?: string; after?: string };
/** What the server said of some edits, on version `basis` of a plan. */
type Answer = { planId: string; edits: Edit[]; basis: number; question: string; preview?: any; failure?: string; isPublished?: boolean };
type Drag = { call: any; x: number; y: number; trucks: any[]; slot?: { truck: any; index: number; edit: Edit } | null };
type DriverScreen = { chosenKey: string | null; entered: any };
type PlaceKey = "bin" | "pickup" | "truck" | "plan" | "facility" | "proposal" | "look" | "show" | "alert" | "day" | "before" | "from" | "to" | "of";
