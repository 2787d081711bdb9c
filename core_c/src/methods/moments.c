#include "methods/moments.h"

#include "common/complex_math.h"

static const pyharm_point ORIGIN = {{0.0F, 0.0F, 0.0F, 0.0F}};

float pyharm_point_dot(const pyharm_point *x, const pyharm_point *y) {
    return (x->axis[0] * y->axis[0] + x->axis[2] * y->axis[2]) +
           (x->axis[1] * y->axis[1] + x->axis[3] * y->axis[3]);
}

void pyharm_point_add(pyharm_point *x, float factor, const pyharm_point *y) {
    const pyharm_point term = *y; /* a copy cannot overlap x, which lets the loop be a vector's */
    for (int k = 0; k < AXES; ++k) {
        x->axis[k] += factor * term.axis[k];
    }
}

void pyharm_point_scale(pyharm_point *x, float factor) {
    for (int k = 0; k < AXES; ++k) {
        x->axis[k] *= factor;
    }
}

void pyharm_point_map(const pyharm_point matrix[AXES], const pyharm_point *x, pyharm_point *image) {
    for (int k = 0; k < AXES; ++k) {
        image->axis[k] = pyharm_point_dot(&matrix[k], x);
    }
}

void pyharm_moments_clear(pyharm_moments *moments) {
    for (int k = 0; k < AXES; ++k) {
        moments->product[k] = ORIGIN;
    }
    moments->sum = ORIGIN;
    moments->weight = 0.0F;
}

void pyharm_moments_include(pyharm_moments *moments, const pyharm_point *x, float weight) {
    const pyharm_point point = *x;
    for (int k = 0; k < AXES; ++k) {
        pyharm_point_add(&moments->product[k], weight * point.axis[k], &point);
    }
    pyharm_point_add(&moments->sum, weight, &point);
    moments->weight += weight;
}

void pyharm_moments_average(pyharm_moments *moments, bool centred) {
    const float share = 1.0F / moments->weight;
    pyharm_point_scale(&moments->sum, share);
    for (int k = 0; k < AXES; ++k) {
        pyharm_point_scale(&moments->product[k], share);
        if (centred) {
            pyharm_point_add(&moments->product[k], -moments->sum.axis[k], &moments->sum);
        }
    }
}

pyharm_complex pyharm_moments_slope(const pyharm_moments *moments) {
    const pyharm_complex by_re = moments->product[0].part[1];
    const pyharm_complex by_im = moments->product[1].part[1];
    return cx_scale(cx(by_re.re + by_im.im, by_re.im - by_im.re),
                    -1.0F / moments_power(moments, 0));
}

void pyharm_moments_orthonormalise(const pyharm_moments *moments, pyharm_point rows[AXES], int k) {
    pyharm_point *row = &rows[k];
    pyharm_point image;
    pyharm_point_map(moments->product, row, &image);
    const float before = pyharm_point_dot(row, &image);
    for (int j = 0; j < k; ++j) {
        pyharm_point_add(row, -pyharm_point_dot(&rows[j], &image), &rows[j]);
        pyharm_point_map(moments->product, row, &image);
    }
    const float after = pyharm_point_dot(row, &image);
    pyharm_point_scale(row, after > 1e-6F * float_abs(before) ? 1.0F / float_sqrt(after) : 0.0F);
}

void pyharm_moments_basis(const pyharm_moments *moments, pyharm_point rows[AXES]) {
    for (int k = 0; k < AXES; ++k) {
        rows[k] = ORIGIN;
        rows[k].axis[k] = 1.0F;
        pyharm_moments_orthonormalise(moments, rows, k);
    }
}
