// Drawing triangles with WebGL 2. A vertex is an inline, a crossline and a sample, as indices. What lies
// outside the window is cut away, and a picture is laid on a shape along two of the window's axes.

const VERTEX_SHADER = `#version 300 es
uniform vec3 low, high, box, eye, right, up, back;
uniform vec2 lens;
layout(location = 0) in vec3 index;
out vec3 share, seen;
void main() {
  share = (index - low) / (high - low);
  vec3 way = vec3(share.y - 0.5, share.x - 0.5, 0.5 - share.z) * box - eye;
  seen = vec3(dot(way, right), dot(way, up), -dot(way, back));
  gl_Position = vec4(seen.xy * lens, seen.z - 0.04, seen.z);
}`;
const FRAGMENT_SHADER = `#version 300 es
precision highp float;
uniform sampler2D picture;
uniform vec3 across, down;
uniform vec4 color;
in vec3 share, seen;
out vec4 pixel;
void main() {
  vec3 normal = normalize(cross(dFdx(seen), dFdy(seen)));
  vec4 painted = texture(picture, vec2(dot(share, across), dot(share, down)));
  bool isPlain = across == down;
  if (any(greaterThan(abs(share - 0.5), vec3(0.5001))) || (!isPlain && painted.a < 0.7)) discard;
  float light = 0.5 + 0.5 * abs(dot(normal, vec3(-0.36, 0.48, -0.8)));
  pixel = vec4(isPlain ? color.rgb * light : painted.rgb / painted.a, 1) * color.a;
}`;

export class Renderer {
  canvas = document.createElement("canvas");

  /** `onLoss` is called if the system takes the graphics card away, after which this one is useless. */
  constructor(onLoss) {
    const gl = (this.gl = this.canvas.getContext("webgl2"));
    if (!gl) throw new Error("The 3-D view needs WebGL 2, which this browser has turned off.");
    this.canvas.addEventListener("webglcontextlost", onLoss);
    const program = (this.program = gl.createProgram());
    for (const [kind, source] of [[gl.VERTEX_SHADER, VERTEX_SHADER], [gl.FRAGMENT_SHADER, FRAGMENT_SHADER]]) {
      const shader = gl.createShader(kind);
      gl.shaderSource(shader, source);
      gl.compileShader(shader);
      gl.attachShader(program, shader);
    }
    gl.linkProgram(program);
    if (!gl.getProgramParameter(program, gl.LINK_STATUS)) throw new Error(`WebGL failed: ${gl.getProgramInfoLog(program)}`);
    gl.useProgram(program);
    gl.enableVertexAttribArray(0);
    gl.enable(gl.DEPTH_TEST);
    gl.enable(gl.BLEND);
    gl.blendFunc(gl.ONE, gl.ONE_MINUS_SRC_ALPHA);
  }

  /** Send a shape to the card. `image` runs along the axes `x` and `y`. */
  upload({ vertices, triangles, image, x, y }) {
    const { gl } = this;
    const buffers = [[gl.ARRAY_BUFFER, Float32Array.from(vertices)], [gl.ELEMENT_ARRAY_BUFFER, Uint32Array.from(triangles)]]
      .map(([target, data]) => {
        const buffer = gl.createBuffer();
        gl.bindBuffer(target, buffer);
        gl.bufferData(target, data, gl.STATIC_DRAW);
        return buffer;
      });
    const texture = gl.createTexture();
    gl.bindTexture(gl.TEXTURE_2D, texture);
    gl.texImage2D(gl.TEXTURE_2D, 0, gl.RGBA, gl.RGBA, gl.UNSIGNED_BYTE, image ?? new ImageData(1, 1));
    gl.generateMipmap(gl.TEXTURE_2D);
    for (const side of [gl.TEXTURE_WRAP_S, gl.TEXTURE_WRAP_T]) gl.texParameteri(gl.TEXTURE_2D, side, gl.CLAMP_TO_EDGE);
    const [across, down] = [x, y].map((axis) => [0, 1, 2].map((each) => Number(each === axis)));
    return { buffers, texture, across, down, count: triangles.length };
  }

  release({ buffers, texture }) {
    for (const buffer of buffers) this.gl.deleteBuffer(buffer);
    this.gl.deleteTexture(texture);
  }

  set(uniforms) {
    for (const [name, vector] of Object.entries(uniforms)) {
      this.gl[`uniform${vector.length}fv`](this.gl.getUniformLocation(this.program, name), vector);
    }
  }

  /** Each thing is a `shape` with a `color`. One that is a `ghost` is drawn only where others hide it. */
  draw([width, height], uniforms, things) {
    const { gl, canvas } = this;
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    gl.viewport(0, 0, width, height);
    gl.depthMask(true);
    gl.clear(gl.COLOR_BUFFER_BIT | gl.DEPTH_BUFFER_BIT);
    this.set(uniforms);
    // What can be seen through comes last, and hides nothing.
    for (const { shape, color, isGhost } of things.toSorted((a, b) => (a.color[3] < 1) - (b.color[3] < 1))) {
      this.set({ color, across: shape.across, down: shape.down });
      gl.depthMask(color[3] === 1);
      gl.depthFunc(isGhost ? gl.GREATER : gl.LEQUAL);
      gl.bindTexture(gl.TEXTURE_2D, shape.texture);
      gl.bindBuffer(gl.ARRAY_BUFFER, shape.buffers[0]);
      gl.bindBuffer(gl.ELEMENT_ARRAY_BUFFER, shape.buffers[1]);
      gl.vertexAttribPointer(0, 3, gl.FLOAT, false, 0, 0);
      gl.drawElements(gl.TRIANGLES, shape.count, gl.UNSIGNED_INT, 0);
    }
    return canvas;
  }
}
