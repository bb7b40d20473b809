// Video that the browser itself receives: from a capture device, or by WebRTC.

import { pause, post } from "../api.js";
import { byId, el, fill } from "../dom.js";
import { isPilot } from "../state.js";
import { browserStore } from "../storage.js";
import { offerToRecording } from "./shots.js";

const RETRY_S = 1.5;
const SILENT_S = 6;
const DEVICE_KEY = "roadscout:device";

export const playDevice = (events) => play(openDevice, events);
export const playWhep = (events) => play(openWhep, events);

let lastFrameAt = 0;
let restart = false;

/** `open` resolves to a MediaStream, and lists in `closers` what must be shut afterwards. */
function play(open, { onFrame, onTrouble }) {
  const video = byId("stream");
  const eachFrame = () => {
    video.requestVideoFrameCallback(eachFrame);
    lastFrameAt = performance.now();
    onFrame(video);
    if (isPilot()) offerToRecording(() => still(video));
  };
  video.requestVideoFrameCallback(eachFrame);

  (async () => {
    for (;;) {
      const closers = [];
      try {
        video.srcObject = await open(closers);
        video.hidden = restart = false;
        lastFrameAt = performance.now();
        while (!restart && (document.hidden || performance.now() - lastFrameAt < SILENT_S * 1000)) await pause(0.25);
      } catch (error) {
        onTrouble(error.message || error.name);
        await pause(RETRY_S);
      }
      for (const close of closers) close();
    }
  })();

  return { still: () => still(video) };
}

function still(video) {
  if (!video.videoWidth) return null;
  const canvas = el("canvas", { width: video.videoWidth, height: video.videoHeight });
  canvas.getContext("2d").drawImage(video, 0, 0);
  return new Promise((resolve) => canvas.toBlob(resolve, "image/jpeg", 0.85));
}

/** The pilot must name the device: the browser's first choice is the webcam, which would pass for live video. */
async function openDevice(closers) {
  if (!navigator.mediaDevices) throw new Error("a capture device works only in a browser on the laptop, at 127.0.0.1");
  const deviceId = browserStore.get(DEVICE_KEY);
  try {
    const wanted = deviceId ? { deviceId: { exact: deviceId }, width: { ideal: 1280 } } : true;
    if (deviceId || !(await cameras()).some((camera) => camera.label)) {
      const stream = await navigator.mediaDevices.getUserMedia({ video: wanted }); // also asks for permission
      closers.push(() => stream.getTracks().forEach((track) => track.stop()));
      if (deviceId) return stream;
    }
  } catch (error) {
    throw error.name === "OverconstrainedError" ? new Error("the chosen capture device is not plugged in") : error;
  } finally {
    offerDevices(await cameras(), deviceId);
  }
  throw new Error("choose the capture device in the list above");
}

const cameras = async () =>
  (await navigator.mediaDevices.enumerateDevices()).filter(({ kind }) => kind === "videoinput");

function offerDevices(devices, chosen) {
  let list = byId("device");
  if (!list) {
    list = el("select", { id: "device", "aria-label": "Capture device" });
    list.onchange = () => {
      browserStore.set(DEVICE_KEY, list.value);
      restart = true;
      list.blur(); // or the verdict keys would go to the list
    };
    byId("video-pane").append(list);
  }
  const options = [{ deviceId: "", label: "Choose a device…" }, ...devices];
  if (list.textContent === options.map(({ label }) => label).join("")) return;
  fill(
    list,
    options.map(({ deviceId, label }) => el("option", { value: deviceId, selected: deviceId === chosen }, label)),
  );
}

async function openWhep(closers) {
  const peer = new RTCPeerConnection(); // no STUN server: the video is on the field network
  closers.push(() => peer.close());
  const { receiver } = peer.addTransceiver("video", { direction: "recvonly" });
  const gathered = new Promise((resolve) => (peer.onicecandidate = ({ candidate }) => candidate || resolve()));
  await peer.setLocalDescription();
  await Promise.race([gathered, pause(1)]);
  const { answer, trouble } = await post("/video/whep", { offer: peer.localDescription.sdp }, 8);
  if (trouble) throw new Error(trouble);
  await peer.setRemoteDescription({ type: "answer", sdp: answer });
  return new MediaStream([receiver.track]);
}
