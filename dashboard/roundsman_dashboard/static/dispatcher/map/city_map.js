// The MapLibre map. A change of level touches that one bin's state; only a new register reloads them all.
import { html, isDark, render } from "../../shared/html.js";
import { mapUnit } from "../../shared/units.js";
import { mapWords, t, term } from "../../shared/words.js";
import * as maplibre from "/static/vendor/maplibre/maplibre-gl.mjs";
import { inForce } from "../calendar.js";
import { mappedTrucks, shownPlan, shownStops } from "../editing/shown.js";
import { revisions } from "../live.js";
import { allBins, binsOf, isOver, jobOf } from "../model.js";
import { fillText } from "../parts.js";
import { go, panelLink, place, redraw, remembered, state } from "../state.js";
import { chosenStop } from "../timeline/chosen.js";
import { credits, fetchStyle, ownBasemap } from "./basemap.js";
import { collection, doubts, picked, point, routeLines, stopNumbers, zones } from "./features.js";
import { Markers } from "./markers.js";
import { isCrowded, ownLayers } from "./style.js";

const REACH_PX = { x: 9, y: 9 };
const OWN_SOURCES = ["bins", "routes", "order", "doubts", "zones", "picked"];
const MOST_IN_A_TIP = 8;
const SIDE_PX = innerWidth < 700 ? 14 : 50;
const FIT = { padding: { top: 26, left: SIDE_PX, right: SIDE_PX, bottom: 64 }, maxZoom: 16 };

function boundsOf(places) {
  const bounds = new maplibre.LngLatBounds();
  for (const { lat, lon } of places) if (lat != null) bounds.extend([lon, lat]);
  return bounds;
}

const doubted = remembered(() => [allBins()], () => allBins().filter((bin) => bin.isDoubted).map((bin) => bin.id));
const cityBounds = () => boundsOf([...allBins(), ...state.city.depots, ...state.city.facilities]);

/** A tip far out of town is left off the first view, which it would shrink to a speck. */
function firstBounds() {
  const [bins, city] = [boundsOf(allBins()), cityBounds()];
  const size = (bounds) => bounds.getSouthWest().distanceTo(bounds.getNorthEast());
  return size(city) > (innerWidth < 700 ? 1 : 1.6) * size(bins) ? bins : city;
}

export class CityMap {
  lacksTiles = false;
  hasBins = false;
  #ids = [];
  #looks = [];
  #steps = [];

  static async create(container) {
    const [remote] = await Promise.allSettled([fetchStyle(), document.fonts.load("12px Inter")]);
    const cityMap = new CityMap(container, remote.status === "fulfilled" ? remote.value : null);
    cityMap.lacksTiles = remote.status === "rejected";
    return cityMap;
  }

  constructor(container, remoteStyle) {
    const map = new maplibre.Map({
      container, bounds: firstBounds(), fitBoundsOptions: FIT, maxZoom: 19, fadeDuration: 0, attributionControl: false,
      dragRotate: false, touchPitch: false, locale: mapWords(t`Map of bins, routes and trucks`),
    });
    this.map = map;
    map.touchZoomRotate.disableRotation();
    map.keyboard.disableRotation();
    map.addControl(new maplibre.NavigationControl({ showCompass: false }), "top-right");
    map.addControl(new maplibre.ScaleControl({ unit: mapUnit() }), "top-left");
    if (state.city.basemap || credits().length) map.addControl(new maplibre.AttributionControl({ customAttribution: credits() }));
    this.markers = new Markers(map);
    this.tip = new maplibre.Popup({ closeButton: false, closeOnClick: false, focusAfterOpen: false, offset: 10, className: "tip" });
    this.restyle = remembered(() => [isDark()], () => this.#setStyle(remoteStyle ?? ownBasemap()));
    this.reveal = remembered(() => [place().bin, place().pickup, place().truck, state.stop], () => this.#reveal());
    map.on("style.load", () => this.#styleLoaded());
    map.on("sourcedata", ({ sourceId, isSourceLoaded, tile }) => sourceId === "bins" && isSourceLoaded && tile && this.#drawn());
    map.on("idle", () => this.#steps.length && this.#drawn());
    map.on("click", (event) => this.#clicked(event));
    map.on("mousemove", (event) => this.#hovered(event));
    map.on("mouseout", () => this.tip.remove());
    map.on("error", (event) => this.#failed(event.error, "sourceId" in event && event.sourceId));
  }

  update() {
    this.restyle();
    for (const step of this.#steps) step();
    this.markers.update();
    this.reveal();
    this.map.getContainer().classList.toggle("picking", Boolean(state.picking));
    this.map.doubleClickZoom[state.picking ? "disable" : "enable"](); // quick clicks on corners are no wish to zoom
  }

  showAll() {
    this.map.fitBounds(cityBounds(), { ...FIT, duration: 400 });
  }

  #setStyle(base) {
    this.#steps = [];
    const sources = Object.fromEntries(OWN_SOURCES.map((name) => [name, { type: "geojson", data: collection([]) }]));
    const style = { ...base, sources: { ...base.sources, ...sources }, layers: [...base.layers, ...ownLayers()] };
    this.map.setStyle(style, { diff: false });
  }

  #styleLoaded() {
    const outline = (truck) => `${truck.stops.map((stop) => stop.status[0] + stop.id)} ${JSON.stringify(truck.legs)}`;
    const routes = remembered(() => [mappedTrucks()], () => mappedTrucks().map(outline).join());
    const chosen = () => place().truck ?? chosenStop(mappedTrucks())?.truck.id;
    const entryIds = () => inForce().map(({ id }) => id).join();
    this.#steps = [
      remembered(() => [revisions.bins], () => this.#placeBins()),
      remembered(() => [allBins(), shownStops()], () => this.#paintBins()),
      remembered(() => [JSON.stringify(doubted())], () => this.#setData("doubts", doubts(doubted()))),
      remembered(() => [revisions.calendar, revisions.bins, entryIds()], () => this.#setData("zones", zones(inForce()))),
      remembered(() => [state.picking, JSON.stringify(state.picking?.points)], () => this.#setData("picked", picked(state.picking))),
      remembered(() => [revisions.lines, revisions.pickups, shownPlan()?.id, routes(), chosen()], () => {
        this.#setData("routes", routeLines(chosen()));
        this.#setData("order", stopNumbers(chosen()));
      }),
    ];
    this.update();
  }

  #setData(source, data) {
    /** @type {maplibre.GeoJSONSource} */ (this.map.getSource(source)).setData(data);
  }

  #drawn() {
    if (this.hasBins) return;
    this.hasBins = true;
    redraw();
  }

  #placeBins() {
    const bins = allBins();
    [this.#ids, this.#looks] = [bins.map((bin) => bin.id), []];
    this.#setData("bins", collection(bins.flatMap((bin, index) => (bin.lat === null ? [] : [point(bin, {}, index)]))));
  }

  #paintBins() {
    const stops = shownPlan() && !isOver(shownPlan()) ? shownStops() : new Map();
    allBins().forEach((bin, index) => {
      const look = { band: bin.band, quiet: bin.isQuiet, planned: stops.get(bin.id)?.status === "planned" };
      const summary = `${look.band} ${look.quiet} ${look.planned}`;
      if (this.#looks[index] !== summary) this.map.setFeatureState({ source: "bins", id: index }, look);
      this.#looks[index] = summary;
    });
  }

  /** Brings the chosen bin or route into view, and leaves the map alone if it is there already. */
  #reveal() {
    const { pickup, truck, bin = pickup ?? (truck ? null : state.stop) } = place();
    const ids = bin ? [bin] : mappedTrucks().find(({ id }) => id === truck)?.jobs.map((call) => call.stops[0].id) ?? [];
    const [wanted, seen] = [boundsOf(ids.map(jobOf).filter(Boolean)), this.map.resize().getBounds()]; // it may have been out of the page
    if (wanted.isEmpty()) return;
    const isSeen = seen.contains(wanted.getSouthWest()) && seen.contains(wanted.getNorthEast());
    if (bin && !isSeen) this.map.easeTo({ center: wanted.getCenter(), duration: 400 });
    if (truck && (!isSeen || isCrowded())) this.map.fitBounds(wanted, { ...FIT, duration: 400 });
  }

  #binAt(pixel) {
    if (!this.#steps.length) return null;
    const near = this.map.queryRenderedFeatures([pixel.sub(REACH_PX), pixel.add(REACH_PX)], { layers: ["bins", "bins-full"] });
    const bins = binsOf(near.map(({ id }) => this.#ids[Number(id)]));
    const distance = (bin) => Math.round(this.map.project([bin.lon, bin.lat]).dist(pixel));
    return bins.sort((a, b) => distance(a) - distance(b) || b.fill - a.fill)[0];
  }

  #clicked({ point: pixel, lngLat }) {
    const { lat, lng } = lngLat.wrap();
    if (state.picking) state.picking.clicked({ lat: Number(lat.toFixed(6)), lon: Number(lng.toFixed(6)) }, this.#binAt(pixel));
    else go(panelLink({ bin: this.#binAt(pixel)?.id }));
    redraw();
  }

  #hovered({ point: pixel }) {
    const bin = this.#binAt(pixel);
    this.map.getContainer().classList.toggle("pointing", Boolean(bin) && !state.picking);
    if (!bin) return this.tip.remove();
    const content = document.createElement("div");
    const here = bin.site === null ? [bin] : allBins().filter((other) => other.site === bin.site);
    const lines = here.slice(0, MOST_IN_A_TIP).map((each) => html`<br>${fillText(each)} · ${term(each.material)}`);
    render(html`<b>${bin.label}</b>${here.length > 1 ? ` · ${t`${here.length} [bin|bins]`}` : ""}${lines}`, content);
    this.tip.setLngLat([bin.lon, bin.lat]).setDOMContent(content);
    if (!this.tip.isOpen()) this.tip.addTo(this.map);
  }

  #failed(error, sourceId) {
    if (!sourceId || OWN_SOURCES.includes(sourceId)) return console.error(error);
    this.lacksTiles = true;
    redraw();
  }
}
