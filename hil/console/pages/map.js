// The top view. The layout comes as a property, and the vehicles from the live feed. Names are only ever text.
// A vehicle is one element with no children, since Chromium grows slow at styling the children of moving groups.
const SHAPES = { virtual: "M7 0 L-5 5 L-2.5 0 L-5 -5 Z", real: "M-8 -5.5 H4 L8 -2.5 V2.5 L4 5.5 H-8 Z" };
const MARGIN = 90;
const REACH = 12;
const LONG_QUEUE = 5;
const LABELLED_FLEET = 30;

export default {
  template: `
    <div class="map">
      <div ref="sheet" class="sheet" role="img" aria-label="Map" @wheel.prevent="wheel" @pointerdown="press">
        <svg v-memo="[drawn, chosen]">
          <polyline v-for="s in drawn.stations" class="platform" :points="s.points" />
          <g v-for="t in drawn.tracks">
            <polyline :class="['track', t.looks, { chosen: chosen === 'track:' + t.id }]" :points="t.points" />
            <path v-if="t.link" class="arrow" d="M-4 -5 L2 0 L-4 5" :transform="t.middle" />
            <polyline v-if="t.link" class="grip" :points="t.points" :data-pick="'track:' + t.id" />
            <text v-if="t.note" class="note" :x="t.x" :y="t.y - 15">{{ t.note }}</text>
          </g>
          <g v-for="n in editing ? drawn.nodes : []">
            <circle :class="['node', { chosen: chosen === 'node:' + n.id }]" :cx="n.x" :cy="n.y" r="6"
              :data-pick="'node:' + n.id" />
            <text v-if="!n.station" :x="n.x + 16" :y="n.y - 14">{{ n.id }}</text>
          </g>
          <text v-for="s in drawn.stations" class="station" :x="s.x" :y="s.y" :style="s.style">{{ s.id }}</text>
        </svg>
        <svg class="moving">
          <g v-for="q in queues" :class="['queue', { long: q.long }]" :transform="q.badge">
            <circle r="9" /><text>{{ q.count }}</text>
          </g>
          <polyline v-if="frame.route" class="route" :points="points(frame.route)" />
          <polyline v-if="frame.authority" class="authority" :points="points(frame.authority)" />
          <circle v-if="danger" class="danger" :cx="danger[0]" :cy="danger[1]" r="4" />
          <path v-for="v in vehicles" :key="v.id" :class="v.looks" :d="v.shape" :transform="v.place" :data-pick="v.pick" />
          <template v-for="v in vehicles.filter((v) => v.named)" :key="v.id">
            <circle v-if="v.pick === chosen" class="ring" :cx="v.x" :cy="v.y" r="11" />
            <text :x="v.x" :y="v.y - 17">{{ v.id }}</text>
          </template>
        </svg>
      </div>
      <div class="tools">
        <button aria-label="Zoom in" @click="zoom(1.5)">+</button>
        <button aria-label="Zoom out" @click="zoom(1 / 1.5)">−</button>
        <button @click="fit">Fit</button>
      </div>
      <div class="legend" v-once>
        <span v-for="[looks, shape, text] in legend">
          <svg viewBox="-11 -7 22 14"><path :class="looks" :d="shape" /></svg>{{ text }}
        </span>
      </div>
    </div>`,
  props: { plan: String, chosen: String, editing: Boolean },
  data: () => ({
    view: { scale: 1, x: 0, y: 0 },
    fitted: true,
    frame: { vehicles: [], queues: [] },
    legend: [
      ["vehicle", SHAPES.virtual, "virtual"],
      ["vehicle", SHAPES.real, "real"],
      ["vehicle occupied", SHAPES.virtual, "with riders"],
      ["vehicle caution", SHAPES.virtual, "not heard, or held"],
      ["vehicle alarm", SHAPES.virtual, "emergency brake"],
      ["authority", "M-10 0 H10", "authority"],
      ["danger", "M-4 0 a4 4 0 1 0 8 0 a4 4 0 1 0 -8 0", "danger point"],
      ["queue", "M-6 0 a6 6 0 1 0 12 0 a6 6 0 1 0 -12 0", "parties waiting"],
      ["track closed", "M-11 0 H12", "closed"],
    ],
  }),
  computed: {
    layout() {
      return JSON.parse(this.plan);
    },
    drawn() {
      const tracks = this.layout.tracks.map((track) => {
        const half = track.line.length >> 1;
        const [a, b] = [this.at(track.line[half - 1]), this.at(track.line[half])];
        const [x, y] = [(a[0] + b[0]) / 2, (a[1] + b[1]) / 2];
        const middle = `translate(${x} ${y}) rotate(${degrees(Math.atan2(b[1] - a[1], b[0] - a[0]))})`;
        return { ...track, points: this.points(track.line), x, y, middle };
      });
      const stations = this.layout.stations.map((station) => {
        // The name stands across the through line from the platform, where no vehicle hides it.
        const [x, y] = this.at(station.place);
        const [a, b] = station.platform.map(this.at);
        const away = Math.atan2(2 * y - a[1] - b[1], 2 * x - a[0] - b[0]);
        const [dx, dy] = [Math.cos(away), Math.sin(away)];
        const style = { textAnchor: dx > 0.5 ? "start" : dx < -0.5 ? "end" : "middle" };
        const badge = `translate(${(a[0] + b[0]) / 2 - 20 * dx} ${(a[1] + b[1]) / 2 - 20 * dy})`;
        const gap = 8 + Math.min(Math.hypot(a[0] - b[0], a[1] - b[1]) / 3, 22);
        const points = this.points(station.platform);
        return { id: station.id, points, x: x + gap * dx, y: y + gap * dy, style, badge };
      });
      const nodes = this.layout.nodes.map((node) => {
        const [x, y] = this.at(node.place);
        return { ...node, x, y };
      });
      return { tracks, stations, nodes };
    },
    queues() {
      const counts = new Map(this.frame.queues);
      return this.drawn.stations
        .filter(({ id }) => counts.has(id))
        .map((s) => ({ badge: s.badge, count: counts.get(s.id), long: counts.get(s.id) >= LONG_QUEUE }));
    },
    vehicles() {
      const few = this.frame.vehicles.length <= LABELLED_FLEET;
      const labels = [];
      const hasRoom = ([x, y]) => !labels.some(([a, b]) => Math.abs(a - x) < 24 && Math.abs(b - y) < 12);
      const chosen = this.frame.vehicles.find(([id]) => `vehicle:${id}` === this.chosen);
      if (chosen) labels.push(this.at(chosen.slice(1)));
      return this.frame.vehicles.map(([id, x, y, heading, looks, running]) => {
        const [pick, real] = [`vehicle:${id}`, looks.startsWith("real")];
        const place = this.at([x, y]);
        const named = real || pick === this.chosen || (few && running && hasRoom(place));
        if (named) labels.push(place);
        return {
          id,
          pick,
          looks: `vehicle ${looks} ${pick === this.chosen ? "chosen" : ""}`,
          shape: real ? SHAPES.real : SHAPES.virtual,
          x: place[0],
          y: place[1],
          place: `translate(${place}) rotate(${degrees(-heading)})`,
          named,
        };
      });
    },
    danger() {
      return this.frame.danger?.length ? this.at(this.frame.danger.at(-1)) : null;
    },
  },
  watch: {
    chosen: { immediate: true, handler: (pick) => (live.vehicle = pick?.startsWith("vehicle:") ? pick.slice(8) : 0) },
    layout() {
      if (this.fitted) this.fit();
    },
  },
  mounted() {
    this.draw = (frame) => (this.frame = Object.freeze(frame));
    live.drawers.add(this.draw);
    this.observer = new ResizeObserver(() => this.fitted && this.fit());
    this.observer.observe(this.$el);
  },
  unmounted() {
    live.drawers.delete(this.draw);
    this.observer.disconnect();
  },
  methods: {
    at([x, y]) {
      return [this.view.x + x * this.view.scale, this.view.y - y * this.view.scale];
    },
    points(line) {
      return line.map(this.at).join(" ");
    },
    fit() {
      const [west, south, east, north] = this.layout.bounds;
      const { clientWidth: width, clientHeight: height } = this.$el;
      const room = (size) => Math.max(size - 2 * MARGIN, size / 2, 1);
      const scale = Math.min(room(width) / (east - west || 1), room(height + MARGIN / 2) / (north - south || 1));
      const view = { scale, x: (width - (west + east) * scale) / 2, y: (height + (south + north) * scale) / 2 };
      if (JSON.stringify(view) !== JSON.stringify(this.view)) this.view = view;
      this.fitted = true;
      this.fittedScale = scale;
    },
    zoom(factor, x = this.$el.clientWidth / 2, y = this.$el.clientHeight / 2) {
      const view = this.view;
      const scale = Math.max(this.fittedScale / 4, Math.min(view.scale * factor, this.fittedScale * 100));
      const by = scale / view.scale;
      this.view = { scale, x: x + (view.x - x) * by, y: y + (view.y - y) * by };
      this.fitted = false;
    },
    wheel(event) {
      const box = this.$el.getBoundingClientRect();
      const pixels = event.deltaY * (event.deltaMode ? 30 : 1);
      this.zoom(Math.exp(-pixels / 500), event.clientX - box.left, event.clientY - box.top);
    },
    press(down) {
      // What was under the pointer when it went down is picked, since a vehicle may have moved on by its release.
      const box = this.$el.getBoundingClientRect();
      const isNear = ({ x, y }) => Math.hypot(box.left + x - down.clientX, box.top + y - down.clientY) < REACH;
      const under = down.target.dataset.pick ?? "";
      const pick = this.editing || under.startsWith("vehicle:") ? under : (this.vehicles.find(isNear)?.pick ?? under);
      const [start, sheet, drag] = [this.view, this.$refs.sheet, new AbortController()];
      let moved = false;
      const move = (event) => {
        const [dx, dy] = [event.clientX - down.clientX, event.clientY - down.clientY];
        moved ||= Math.hypot(dx, dy) > 4;
        if (moved) [this.view, this.fitted] = [{ ...start, x: start.x + dx, y: start.y + dy }, false];
      };
      const release = (event) => {
        drag.abort();
        if (!moved && event.type === "pointerup") this.$emit("pick", pick);
      };
      sheet.setPointerCapture(down.pointerId);
      sheet.addEventListener("pointermove", move, { signal: drag.signal });
      for (const type of ["pointerup", "pointercancel"]) sheet.addEventListener(type, release, { signal: drag.signal });
    },
  },
};

function degrees(radians) {
  return (radians * 180) / Math.PI;
}
