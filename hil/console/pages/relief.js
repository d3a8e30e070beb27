// The 3D view, drawn with the three.js that NiceGUI ships. It draws only when something has changed.
import { CSS2DObject, CSS2DRenderer, OrbitControls, THREE } from "nicegui-scene";

// Sizes are in units of the map's size over this, so that a vehicle can be seen on any network.
const UNITS = 220;
const DECK = 3;
const PIER_SPACING = 12;

export default {
  template: `
    <div class="map">
      <canvas ref="canvas"></canvas>
      <div ref="labels" style="position: absolute; inset: 0; pointer-events: none"></div>
      <div class="legend">{{ hint }}</div>
    </div>`,
  props: { plan: String },
  computed: {
    layout() {
      return JSON.parse(this.plan);
    },
  },
  data: () => ({ hint: "Drag to turn, scroll to zoom, drag with the right button to pan. Sizes are not to scale." }),
  watch: { layout: "build" },
  mounted() {
    try {
      this.renderer = new THREE.WebGLRenderer({ canvas: this.$refs.canvas, antialias: true, alpha: true });
    } catch {
      this.hint = "This browser has no WebGL, which the 3D view needs. The top view shows the same.";
      return;
    }
    this.renderer.setPixelRatio(devicePixelRatio);
    this.labels = new CSS2DRenderer({ element: this.$refs.labels });
    [this.scene, this.guideway, this.fleet] = [new THREE.Scene(), new THREE.Group(), new THREE.Group()];
    const sun = new THREE.DirectionalLight(0xffffff, 1.8);
    sun.position.set(-1, -2, 4);
    this.scene.add(this.guideway, this.fleet, sun, new THREE.AmbientLight(0xffffff, 1.4));
    this.camera = new THREE.PerspectiveCamera(35, 1, 1, 20 * UNITS);
    this.camera.up.set(0, 0, 1);
    this.camera.position.set(-0.25 * UNITS, -1.1 * UNITS, 0.75 * UNITS);
    this.controls = new OrbitControls(this.camera, this.$refs.canvas);
    Object.assign(this.controls, { maxPolarAngle: 1.5, maxDistance: 5 * UNITS, screenSpacePanning: false });
    this.controls.addEventListener("change", this.paint);
    this.cube = new THREE.BoxGeometry();
    this.pod = new THREE.CapsuleGeometry(0.8, 1.4, 4, 10).rotateZ(Math.PI / 2);
    this.materials = {};
    this.build();
    live.drawers.add(this.draw);
    this.observers = [new ResizeObserver(this.resize), new MutationObserver(this.paint)];
    this.observers[0].observe(this.$el);
    this.observers[1].observe(document.documentElement, { attributeFilter: ["data-link"] });
  },
  unmounted() {
    live.drawers.delete(this.draw);
    this.observers?.forEach((observer) => observer.disconnect());
    this.renderer?.dispose();
  },
  methods: {
    material(name) {
      const color = getComputedStyle(this.$el).getPropertyValue(`--${name}`).trim();
      return new THREE.MeshLambertMaterial({ color });
    },
    paintOf(name) {
      return (this.materials[name] ??= this.material(name));
    },
    at([x, y]) {
      const [west, south, east, north] = this.layout.bounds;
      const scale = UNITS / Math.max(east - west, 1.5 * (north - south), 1);
      return new THREE.Vector2((x - (west + east) / 2) * scale, (y - (south + north) / 2) * scale);
    },
    box(place, z, size, angle, colour) {
      const mesh = new THREE.Mesh(this.cube, this.paintOf(colour));
      mesh.position.set(place.x, place.y, z);
      mesh.scale.set(...size);
      mesh.rotation.z = angle;
      this.guideway.add(mesh);
    },
    beam(a, b, z, width, height, colour) {
      this.box(a.clone().lerp(b, 0.5), z, [a.distanceTo(b) + 0.6, width, height], b.clone().sub(a).angle(), colour);
    },
    build() {
      if (!this.renderer) return;
      this.guideway.clear();
      this.box({ x: 0, y: 0 }, -0.5, [1.25 * UNITS, 0.85 * UNITS, 1], 0, "raised");
      for (const track of this.layout.tracks) {
        const line = track.line.map(this.at);
        line.slice(1).forEach((b, index) => {
          const a = line[index];
          this.beam(a, b, DECK, 1.4, 0.5, track.note ? "caution" : "rail");
          const piers = Math.ceil(a.distanceTo(b) / PIER_SPACING);
          for (let pier = 0; pier < piers; pier++) {
            this.box(a.clone().lerp(b, pier / piers), DECK / 2, [0.5, 0.5, DECK], 0, "rail");
          }
        });
      }
      for (const station of this.layout.stations) {
        const [a, b] = station.platform.map(this.at);
        const side = a.clone().lerp(b, 0.5).sub(this.at(station.place)).setLength(2.2);
        this.beam(a.add(side), b.add(side), DECK / 2, 2.6, DECK + 0.5, "rail");
        const text = Object.assign(document.createElement("div"), { className: "label", textContent: station.id });
        const label = new CSS2DObject(text);
        label.position.set(...a.lerp(b, 0.5), DECK + 8);
        this.guideway.add(label);
      }
      this.paint();
    },
    draw(frame) {
      this.fleet.clear();
      for (const [, x, y, heading, looks] of frame.vehicles) {
        const has = (word) => looks.includes(word);
        const colour = ["alarm", "caution"].find(has) ?? (has("occupied") ? "text" : "faint");
        const mesh = new THREE.Mesh(has("real") ? this.cube : this.pod, this.paintOf(colour));
        if (has("real")) mesh.scale.set(3.2, 1.8, 1.8);
        mesh.position.set(...this.at([x, y]), DECK + 1.1);
        mesh.rotation.z = heading;
        this.fleet.add(mesh);
      }
      this.$el.dataset.vehicles = frame.vehicles.length;
      this.paint();
    },
    resize() {
      const { clientWidth: width, clientHeight: height } = this.$el;
      this.renderer.setSize(width, height, false);
      this.labels.setSize(width, height);
      this.camera.aspect = width / height;
      this.camera.updateProjectionMatrix();
      this.paint();
    },
    paint() {
      this.request ||= requestAnimationFrame(() => {
        this.request = 0;
        this.fleet.visible = document.documentElement.dataset.link === "live";
        this.renderer.render(this.scene, this.camera);
        this.labels.render(this.scene, this.camera);
      });
    },
  },
};
