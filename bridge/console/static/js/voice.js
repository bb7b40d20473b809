// Speech and tones, for a pilot whose eyes are on the video. The tone is there because many laptops have no voice.

import { byId, fill, icon, iconButton } from "./dom.js";
import { bindKey } from "./keys.js";
import { isPilot } from "./state.js";
import { tabStore } from "./storage.js";

const TONES_HZ = { stored: [1320], attention: [660, 880, 660] };
const NOTE_S = 0.11;
let audio = null;
let muted = false;

export function startVoice() {
  muted = tabStore.get("roadscout:muted") ?? !isPilot();
  const control = iconButton("sound", "Sound (S)", () => {
    muted = !muted;
    tabStore.set("roadscout:muted", muted);
    show();
  });
  const show = () => {
    fill(control, icon(muted || !audio ? "muted" : "sound"));
    control.setAttribute("aria-pressed", !muted);
    control.title = muted || audio ? "Sound (S)" : "The browser allows sound after a key press or a tap";
  };
  byId("tools").append(control);
  bindKey("S", () => control.click());
  // Browsers stay silent until the page has been touched.
  for (const gesture of ["keydown", "click"]) {
    addEventListener(gesture, () => {
      if (!navigator.userActivation?.hasBeenActive && navigator.userActivation) return;
      audio ??= new AudioContext();
      audio.resume();
      show();
    });
  }
  window.speechSynthesis?.getVoices(); // starts loading them
  show();
}

export function tone(name) {
  if (muted || !audio) return;
  TONES_HZ[name].forEach((frequency, index) => {
    const start = audio.currentTime + index * NOTE_S;
    const note = new OscillatorNode(audio, { frequency });
    const volume = new GainNode(audio);
    volume.gain.setValueAtTime(name === "stored" ? 0.08 : 0.3, start);
    volume.gain.exponentialRampToValueAtTime(0.01, start + NOTE_S);
    note.connect(volume).connect(audio.destination);
    note.start(start);
    note.stop(start + NOTE_S);
  });
}

export function say(text) {
  if (muted) return;
  tone("attention");
  if (!window.speechSynthesis) return;
  const speech = new SpeechSynthesisUtterance(text);
  speech.lang = "en";
  // The other voices work through the internet.
  speech.voice = speechSynthesis.getVoices().find((voice) => voice.localService && voice.lang.startsWith("en")) ?? null;
  if (speechSynthesis.pending) speechSynthesis.cancel(); // old news must not hold up new
  speechSynthesis.speak(speech);
}
