//! Each effect against its formula, written plainly, on an image of odd size.

use crate::support::{Project, Random, assert_near};

const WIDTH: usize = 43;
const HEIGHT: usize = 27;

type Pixel = [f64; 4];

#[derive(Clone)]
struct Image {
    size: [usize; 2],
    pixels: Vec<Pixel>,
}

impl Image {
    fn new([width, height]: [usize; 2], pixel: impl Fn(isize, isize) -> Pixel) -> Self {
        Self {
            size: [width, height],
            pixels: (0..width * height)
                .map(|at| pixel((at % width) as isize, (at / width) as isize))
                .collect(),
        }
    }

    /// Smooth slopes, noise, a black corner, and a few pixels `peak` times as bright.
    fn sample(peak: f64) -> Self {
        Self::new([WIDTH, HEIGHT], |x, y| {
            let mut random = Random((y * 1000 + x) as u64 * 7919);
            let gain = if random.below(9) == 0 {
                peak
            } else {
                f64::from(x + y > 3)
            };
            let [r, g, b] = [x * 4, y * 7, 90]
                .map(|base| (base as f64 + random.below(60) as f64) / 256.0 * gain);
            [r, g, b, (random.below(256) as f64) / 256.0]
        })
    }

    fn at(&self, x: isize, y: isize) -> Pixel {
        let [width, height] = self.size.map(|side| side as isize);
        self.pixels[(y.clamp(0, height - 1) * width + x.clamp(0, width - 1)) as usize]
    }

    /// Linear filtering; whole coordinates are the middles of pixels.
    fn between(&self, x: f64, y: f64) -> Pixel {
        let (left, top) = (x.floor(), y.floor());
        let corners = [(0, 1.0 - (x - left)), (1, x - left)]
            .into_iter()
            .flat_map(|column| [(0, 1.0 - (y - top)), (1, y - top)].map(|row| (column, row)));
        weighted(corners.map(|((i, across), (j, down))| {
            (self.at(left as isize + i, top as isize + j), across * down)
        }))
    }

    fn map(&self, color: impl Fn(isize, isize, Pixel) -> [f64; 3]) -> Self {
        Self::new(self.size, |x, y| {
            let [r, g, b] = color(x, y, self.at(x, y));
            [r, g, b, self.at(x, y)[3]]
        })
    }

    fn channels(&self, curve: impl Fn(f64) -> f64) -> Self {
        self.map(|_, _, [r, g, b, _]| [r, g, b].map(&curve))
    }

    fn gaussian(&self, sigma: f64, radius: isize, has_black_border: bool) -> Self {
        let weight =
            |(i, j): (isize, isize)| (-((i * i + j * j) as f64) / (2.0 * sigma * sigma)).exp();
        let is_inside = |x, y| {
            (0..self.size[0] as isize).contains(&x) && (0..self.size[1] as isize).contains(&y)
        };
        let tap = |x, y| {
            if has_black_border && !is_inside(x, y) {
                [0.0; 4]
            } else {
                self.at(x, y)
            }
        };
        Self::new(self.size, |x, y| {
            weighted(square(radius).map(|(i, j)| (tap(x + i, y + j), weight((i, j)))))
        })
    }
}

fn square(radius: isize) -> impl Iterator<Item = (isize, isize)> {
    (-radius..=radius).flat_map(move |j| (-radius..=radius).map(move |i| (i, j)))
}

fn weighted(taps: impl Iterator<Item = (Pixel, f64)>) -> Pixel {
    let (sum, total) = taps.fold(
        ([0.0; 4], 0.0),
        |(sum, total): (Pixel, f64), (pixel, weight)| {
            (
                std::array::from_fn(|c| sum[c] + pixel[c] * weight),
                total + weight,
            )
        },
    );
    sum.map(|channel| channel / total)
}

fn dot(pixel: Pixel, weights: [f64; 3]) -> f64 {
    pixel[0] * weights[0] + pixel[1] * weights[1] + pixel[2] * weights[2]
}

fn luminance(pixel: Pixel) -> f64 {
    dot(pixel, [0.2126, 0.7152, 0.0722])
}

fn smoothstep(low: f64, high: f64, x: f64) -> f64 {
    let t = ((x - low) / (high - low)).clamp(0.0, 1.0);
    t * t * (3.0 - 2.0 * t)
}

/// Each case is the keys of a pass, and what it must give.
fn check(input: &Image, effect: &str, within: f64, cases: &[(&str, Image)]) {
    let mut scene = format!(
        "size = {:?}\n[textures.in]\nsize = {:?}\nformat = 'rgba32f'\ndata = {:?}\n[[passes]]\nclear = [0.5, 0.5, 0.5, 1]\n",
        input.size, input.size, input.pixels
    );
    for (index, (keys, _)) in cases.iter().enumerate() {
        scene += &format!(
            "[framebuffers.f{index}]\ncolor = 'rgba32f'\n[[passes]]\neffect = '{effect}'\ninput = 'in'\ntarget = 'f{index}'\n{keys}\n"
        );
    }
    let project = Project::with(&[("a.toml", &scene)]);
    let server = project.serve();
    assert_eq!(server.get("a").json()["diagnostics"], serde_json::json!([]));
    for (index, (keys, wanted)) in cases.iter().enumerate() {
        for (x, y, got) in server.frame("a", &format!("buffer=f{index}")).pixels() {
            let wanted = wanted.at(x as isize, y as isize);
            assert_near(
                got,
                &wanted,
                within * luminance(wanted).max(1.0),
                (effect, keys, x, y),
            );
        }
    }
}

#[test]
fn grayscale_quantize_and_gamma() {
    let image = Image::sample(1.0);
    check(
        &image,
        "grayscale",
        1e-6,
        &[("", image.map(|_, _, pixel| [luminance(pixel); 3]))],
    );
    let quantized = |levels: f64| image.channels(|c| (c * levels).floor() / levels);
    check(
        &image,
        "quantize",
        1e-6,
        &[("", quantized(8.0)), ("options.levels = 3", quantized(3.0))],
    );
    check(
        &image,
        "gamma",
        1e-4,
        &[
            ("", image.channels(|c| c.powf(1.0 / 2.2))),
            ("options.gamma = 0.5", image.channels(|c| c * c)),
        ],
    );
}

#[test]
fn box_and_gaussian_blur() {
    let image = Image::sample(1.0);
    let boxed = |radius| image.gaussian(f64::INFINITY, radius, false);
    check(
        &image,
        "box_blur",
        1e-5,
        &[
            ("", boxed(2)),
            ("options.radius = 8", boxed(8)),
            ("options.radius = 0", image.clone()),
        ],
    );
    let cases = [
        ("", image.gaussian(8f64.sqrt(), 4, false)),
        (
            "options = { sigma = 9, radius = 30 }",
            image.gaussian(9.0, 30, false),
        ),
        ("options.sigma = 0", image.clone()),
    ];
    check(&image, "gaussian_blur", 1e-5, &cases);
}

#[test]
fn median() {
    let image = Image::sample(40.0);
    let median = |radius| {
        image.map(|x, y, _| {
            [0, 1, 2].map(|channel| {
                let mut values: Vec<f64> = square(radius)
                    .map(|(i, j)| image.at(x + i, y + j)[channel])
                    .collect();
                values.sort_by(f64::total_cmp);
                values[values.len() / 2]
            })
        })
    };
    check(
        &image,
        "median",
        0.0,
        &[
            ("", median(1)),
            ("options.radius = 3", median(3)),
            ("options.radius = 0", image.clone()),
        ],
    );
}

#[test]
fn sobel() {
    let image = Image::sample(1.0);
    let edges = |threshold: f64| {
        image.map(|x, y, _| {
            let gradient = |along: fn(isize, isize) -> isize| {
                square(1)
                    .map(|(i, j)| along(i, j) as f64 * luminance(image.at(x + i, y + j)))
                    .sum::<f64>()
            };
            let (gx, gy) = (
                gradient(|i, j| i * (2 - j.abs())),
                gradient(|i, j| j * (2 - i.abs())),
            );
            [f64::from(gx * gx + gy * gy > threshold); 3]
        })
    };
    check(
        &image,
        "sobel",
        0.0,
        &[("", edges(0.05)), ("options.threshold = 0.15", edges(0.15))],
    );
}

fn ink_lines(image: &Image, sigma_e: f64, sigma_r: f64, tau: f64, phi: f64) -> Image {
    let [narrow, wide] = [sigma_e, sigma_r]
        .map(|sigma| image.gaussian(sigma, (2.0 * sigma_r).ceil() as isize, false));
    image.map(|x, y, _| {
        let [e, r] = [&narrow, &wide].map(|own| dot(own.at(x, y), [0.299, 0.587, 0.114]));
        let h = 50.0 * (e - tau * r);
        [if h > 0.0 {
            1.0
        } else {
            2.0 * smoothstep(-2.0, 2.0, phi * h)
        }; 3]
    })
}

#[test]
fn difference_of_gaussians() {
    let image = Image::sample(1.0);
    let cases = [
        ("", ink_lines(&image, 2.0, 2.8, 0.99, 3.4)),
        (
            "options = { sigma_e = 1, sigma_r = 1.6, tau = 1, phi = 2 }",
            ink_lines(&image, 1.0, 1.6, 1.0, 2.0),
        ),
    ];
    check(&image, "difference_of_gaussians", 2e-4, &cases);
}

#[test]
fn difference_of_gaussians_into_8_bits_is_within_one_step() {
    let image = Image::sample(1.0);
    let scene = format!(
        "size = {:?}\n[textures.in]\nsize = {:?}\nformat = 'rgba32f'\ndata = {:?}\n[[passes]]\neffect = 'difference_of_gaussians'\ninput = 'in'",
        image.size, image.size, image.pixels
    );
    let project = Project::with(&[("a.toml", &scene)]);
    let server = project.serve();
    let lines = ink_lines(&image, 2.0, 2.8, 0.99, 3.4);
    for (x, y, got) in server.frame("a", "").pixels() {
        let wanted = lines.at(x as isize, y as isize).map(|c| c * 255.0);
        assert_near(got, &wanted[..3], 1.0, (x, y));
    }
}

/// By way of xyY, as the courses do it.
fn reinhard(image: &Image, exposure: f64, white: f64) -> Image {
    let to_xyz = glam::DMat3::from_cols_array(&[
        0.4124, 0.2126, 0.0193, 0.3576, 0.7152, 0.1192, 0.1805, 0.0722, 0.9505,
    ]);
    let average = (image
        .pixels
        .iter()
        .map(|pixel| (luminance(*pixel) + 1e-5).ln())
        .sum::<f64>()
        / image.pixels.len() as f64)
        .exp();
    image.map(|_, _, [r, g, b, _]| {
        let xyz = to_xyz * glam::dvec3(r, g, b);
        let (x, y, level) = (
            xyz.x / xyz.element_sum(),
            xyz.y / xyz.element_sum(),
            exposure * xyz.y / average,
        );
        let mapped = level * (1.0 + level / (white * white)) / (1.0 + level);
        if xyz.y == 0.0 {
            [0.0; 3]
        } else {
            (to_xyz.inverse() * glam::dvec3(mapped * x / y, mapped, mapped * (1.0 - x - y) / y))
                .to_array()
        }
    })
}

#[test]
fn tone_mapping() {
    let image = Image::sample(12.0);
    let adaptive = |spacing: f64| {
        let weights = [[41.0, 26.0, 7.0], [26.0, 16.0, 4.0], [7.0, 4.0, 1.0]];
        image.map(|x, y, [r, g, b, _]| {
            let tap = |(i, j): (isize, isize)| {
                (
                    image.between(x as f64 + i as f64 * spacing, y as f64 + j as f64 * spacing),
                    weights[j.unsigned_abs()][i.unsigned_abs()],
                )
            };
            let exposure =
                (8.0 / (dot(weighted(square(2).map(tap)), [0.3, 0.59, 0.11]) + 0.25)).sqrt();
            [r, g, b].map(|c| 1.0 - (-c * exposure).exp())
        })
    };
    let cases = [
        ("options.operator = 'clamp'", image.channels(|c| c.min(1.0))),
        (
            "options.operator = 'exposure'",
            image.channels(|c| 1.0 - (-c).exp()),
        ),
        (
            "options = { operator = 'exposure', exposure = 0.3, gamma = 2 }",
            image.channels(|c| (1.0 - (-c * 0.3).exp()).sqrt()),
        ),
        (
            "options.operator = 'aces'",
            image.channels(|c| (c * (2.51 * c + 0.03) / (c * (2.43 * c + 0.59) + 0.14)).min(1.0)),
        ),
        ("options.operator = 'adaptive'", adaptive(3.5)),
        (
            "options = { operator = 'adaptive', spacing = 1.25 }",
            adaptive(1.25),
        ),
        (
            "options.operator = 'reinhard'",
            reinhard(&image, 0.35, 0.928),
        ),
        (
            "options = { operator = 'reinhard', exposure = 1, white = 4 }",
            reinhard(&image, 1.0, 4.0),
        ),
    ];
    check(&image, "tonemap", 5e-4, &cases);
}

#[test]
fn the_log_average_counts_every_pixel_at_any_size() {
    for size in [[1, 1], [257, 3], [17, 273]] {
        let image = Image::new(size, |x, y| {
            if x + 1 == size[0] as isize || y + 1 == size[1] as isize {
                [900.0; 4]
            } else {
                [0.1; 4]
            }
        });
        check(
            &image,
            "tonemap",
            5e-4,
            &[("", reinhard(&image, 0.35, 0.928))],
        );
    }
    let black = Image::new([5, 3], |_, _| [0.0, 0.0, 0.0, 1.0]);
    check(&black, "tonemap", 0.0, &[("", black.clone())]);
}

#[test]
fn bloom() {
    let image = Image::sample(9.0);
    let glow = |base: &Image,
                weight: &dyn Fn(f64) -> f64,
                scale: f64,
                sigma: f64,
                radius: isize,
                strength: f64| {
        let small = image.size.map(|side| (side as f64 * scale) as usize);
        // A pixel belongs to the small one that its middle lies in, the earlier one at a tie.
        let owner = |at: usize, axis: usize| {
            ((at as f64 + 0.499) * small[axis] as f64 / image.size[axis] as f64) as isize
        };
        let bright = Image::new(small, |x, y| {
            let own = image
                .pixels
                .iter()
                .enumerate()
                .filter(|(at, _)| (owner(at % WIDTH, 0), owner(at / WIDTH, 1)) == (x, y));
            weighted(own.map(|(_, pixel)| (pixel.map(|c| c * weight(luminance(*pixel))), 1.0)))
        });
        let blurred = bright.gaussian(sigma, radius, true);
        base.map(|x, y, pixel| {
            let [u, v] = [(x, 0), (y, 1)].map(|(at, axis)| {
                (at as f64 + 0.5) * small[axis] as f64 / image.size[axis] as f64 - 0.5
            });
            [0, 1, 2].map(|c| pixel[c] + strength * blurred.between(u, v)[c])
        })
    };
    let grey = Image::new(image.size, |_, _| {
        [128.0 / 255.0, 128.0 / 255.0, 128.0 / 255.0, 1.0]
    });
    let over = |threshold: f64| move |level: f64| f64::from(level > threshold);
    let cases = [
        ("", glow(&image, &over(1.7), 0.125, 5.0, 9, 1.0)),
        (
            "options = { threshold = 4, scale = 1, sigma = 2, radius = 5, strength = 0.5 }",
            glow(&image, &over(4.0), 1.0, 2.0, 5, 0.5),
        ),
        (
            "options = { low = 0.5, high = 6, scale = 0.5 }",
            glow(
                &image,
                &|level| smoothstep(0.5, 6.0, level),
                0.5,
                5.0,
                9,
                1.0,
            ),
        ),
        (
            "options.tonemap = 'reinhard'",
            glow(
                &reinhard(&image, 0.35, 0.928),
                &over(1.7),
                0.125,
                5.0,
                9,
                1.0,
            ),
        ),
        (
            "options = { tonemap = 'reinhard', scale = 0.5 }",
            glow(&reinhard(&image, 0.35, 0.928), &over(1.7), 0.5, 5.0, 9, 1.0),
        ),
        (
            "inputs.base = 'output'",
            glow(&grey, &over(1.7), 0.125, 5.0, 9, 1.0),
        ),
    ];
    check(&image, "bloom", 4e-3, &cases);
}

#[test]
fn a_users_effect_nests_and_its_sliders_compile_nothing() {
    let script = r#"
        scene.param("amount", { default = 1.0, min = 0, max = 9 })
        scene.effect("soft_grey", {
          options = { radius = 1 },
          build = function(fx)
            local grey = fx:framebuffer("grey", { color = "rgba32f" })
            fx:pass({ effect = "grayscale", input = fx.input, target = grey })
            fx:pass({ effect = "box_blur", input = grey, options = { radius = fx.options.radius } })
          end,
        })
        scene.settings({ size = { 5, 1 } })
        scene.texture("dot", { size = { 5, 1 }, format = "r32f", data = { 0, 0, 1 / 0.2126, 0, 0 } })
        scene.pass({ effect = "soft_grey", input = "dot", options = { radius = "$amount" } })"#;
    let project = Project::with(&[("a.lua", script)]);
    let server = project.serve_with("a.lua");
    assert_eq!(server.frame("a", "").at(1, 0)[0], 85.0);
    let compiled = server.metric("shaders_compiled_total");
    assert_eq!(server.frame("a", "set.amount=2.2").at(0, 0)[0], 51.0);
    assert!(compiled > 0.0 && server.metric("shaders_compiled_total") == compiled);
}

#[test]
fn blurs_of_8_bit_colour_are_within_one_step_whether_the_radius_is_fixed_or_not() {
    let bytes = Image::sample(1.0)
        .pixels
        .into_iter()
        .map(|pixel| pixel.map(|c| (c * 255.0).round()));
    let image = Image {
        size: [WIDTH, HEIGHT],
        pixels: bytes.collect(),
    };
    let project = Project::with(&[]);
    project.write_png("in.png", [WIDTH as u32, HEIGHT as u32], |x, y| {
        image.at(x as isize, y as isize).map(|c| c as u8)
    });
    for (effect, sigma) in [("box_blur", f64::INFINITY), ("gaussian_blur", 8f64.sqrt())] {
        for (option, radius) in [
            ("0", 0),
            ("6", 6),
            ("7", 7),
            ("8", 8),
            ("9", 9),
            ("'$reach'", 3),
            ("128", 128),
        ] {
            let scene = format!(
                "size = [{WIDTH}, {HEIGHT}]\nparams.reach = 3\ntextures.in.file = 'in.png'\n[[passes]]\neffect = '{effect}'\ninput = 'in'\noptions.radius = {option}"
            );
            project.write("a.toml", scene);

            let frame = project.render("a.toml");
            for (x, y) in [
                (0, 0),
                (1, 1),
                (20, 2),
                (21, 13),
                (7, 24),
                (42, 25),
                (41, 26),
            ] {
                let weight = |(i, j): (isize, isize)| {
                    (-((i * i + j * j) as f64) / (2.0 * sigma * sigma)).exp()
                };
                let wanted =
                    weighted(square(radius).map(|(i, j)| (image.at(x + i, y + j), weight((i, j)))));
                assert_near(
                    frame.at(x as usize, y as usize),
                    &wanted,
                    1.0,
                    (effect, option, x, y),
                );
            }
        }
    }
}
