// A solver as a compiled program with a time limit. It uses nothing of ThiefBench.
//
//   c++ -std=c++17 -O2 -o restarts examples/restarts.cpp
//   thiefbench solve a.ttp --seconds 1
//       --solver 'mine=command:./restarts {instance} {seconds} {seed}'
//
// Until its time is up, it builds a short tour, packs it greedily in both directions, and improves
// the better solution by flipping items and moving cities. It logs each new best objective, and
// prints the best solution last. Without a seed, it draws one.

#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <fstream>
#include <numeric>
#include <random>
#include <sstream>
#include <string>
#include <vector>

using std::vector;
using Tour = vector<int>;

struct City {
    double x, y;
    vector<int> nearest;
};

struct Item {
    double profit, weight;
    int city;
};

struct Solution {
    Tour tour;
    vector<bool> taken;
    vector<double> load; // The weight picked up in each city.
    double profit = 0, weight = 0, objective = -INFINITY;
};

static vector<City> cities;
static vector<Item> items;
static double capacity, min_speed, max_speed, renting_ratio;
static bool rounds_up = true;
static std::mt19937 generator;

static double elapsed() {
    static const auto start = std::chrono::steady_clock::now();
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

static int below(size_t bound) { return int(generator() % bound); }

static double distance(int a, int b) {
    double dx = cities[a].x - cities[b].x, dy = cities[a].y - cities[b].y;
    double exact = std::sqrt(dx * dx + dy * dy);
    return rounds_up ? std::ceil(exact) : std::floor(exact + 0.5);
}

static bool read_instance(const char *path) {
    std::ifstream file(path);
    enum { HEADER, CITIES, ITEMS } section = HEADER;
    for (std::string line; std::getline(file, line);) {
        auto has = [&](const char *key) { return line.rfind(key, 0) == 0; };
        auto value = [&] { return std::atof(line.c_str() + line.find(':') + 1); };
        std::istringstream row(line);
        double number, first, second;
        int city;
        if (has("CAPACITY"))
            capacity = value();
        else if (has("MIN SPEED"))
            min_speed = value();
        else if (has("MAX SPEED"))
            max_speed = value();
        else if (has("RENTING RATIO"))
            renting_ratio = value();
        else if (has("EDGE_WEIGHT_TYPE"))
            rounds_up = line.find("CEIL") != std::string::npos;
        else if (has("NODE_COORD_SECTION"))
            section = CITIES;
        else if (has("ITEMS SECTION"))
            section = ITEMS;
        else if (section == HEADER || !(row >> number >> first >> second))
            continue;
        else if (section == CITIES)
            cities.push_back({first, second, {}});
        else if (row >> city)
            items.push_back({first, second, city - 1});
    }
    return !cities.empty();
}

// Quadratic, which suits maps of up to a few thousand cities.
static void find_neighbours() {
    int n = int(cities.size()), count = std::min(n - 1, 8);
    for (int city = 0; city < n; city++) {
        vector<std::pair<double, int>> others;
        for (int other = 0; other < n; other++)
            if (other != city) others.emplace_back(distance(city, other), other);
        std::partial_sort(others.begin(), others.begin() + count, others.end());
        for (int k = 0; k < count; k++) cities[city].nearest.push_back(others[k].second);
    }
}

static double length(const Tour &tour) {
    double sum = distance(tour.back(), tour[0]);
    for (size_t i = 1; i < tour.size(); i++) sum += distance(tour[i - 1], tour[i]);
    return sum;
}

// 2-opt between near cities, starting from those in `active`. City 0 stays first.
static void shorten(Tour &tour, vector<int> active) {
    int n = int(tour.size());
    vector<int> position(n);
    for (int i = 0; i < n; i++) position[tour[i]] = i;
    while (!active.empty()) {
        int a = active.back();
        active.pop_back();
        for (int c : cities[a].nearest)
            for (int back : {0, n - 1}) { // The legs that leave both cities, or that reach them.
                int i = (position[a] + back) % n, j = (position[c] + back) % n;
                if (i > j) std::swap(i, j);
                int p = tour[i], q = tour[i + 1], r = tour[j], s = tour[(j + 1) % n];
                if (distance(p, r) + distance(q, s) >= distance(p, q) + distance(r, s)) continue;
                std::reverse(tour.begin() + i + 1, tour.begin() + j + 1);
                for (int k = i + 1; k <= j; k++) position[tour[k]] = k;
                active.insert(active.end(), {p, q, r, s});
            }
    }
}

// Iterated 2-opt from a random tour. A kick swaps two adjacent stretches.
static Tour short_tour(int kicks, double deadline) {
    int n = int(cities.size());
    Tour best(n);
    std::iota(best.begin(), best.end(), 0);
    std::shuffle(best.begin() + 1, best.end(), generator);
    shorten(best, best);
    double shortest = length(best);
    while (n > 3 && kicks-- > 0 && elapsed() < deadline) {
        int i = 1 + below(n - 2), j = i + 1 + below(std::min(30, n - i - 1));
        int k = j + 1 + below(std::min(30, n - j));
        Tour tour = best;
        std::rotate(tour.begin() + i, tour.begin() + j, tour.begin() + k);
        shorten(tour, {best[i - 1], best[i], best[j - 1], best[j], best[k - 1], best[k % n]});
        if (double found = length(tour); found <= shortest) best = tour, shortest = found;
    }
    return best;
}

static double evaluate(const Solution &s) {
    if (s.weight > capacity) return -INFINITY;
    double slowdown = (max_speed - min_speed) / capacity, load = 0, time = 0;
    for (size_t i = 0, n = s.tour.size(); i < n; i++) {
        load += s.load[s.tour[i]];
        time += distance(s.tour[i], s.tour[i + 1 < n ? i + 1 : 0]) / (max_speed - slowdown * load);
    }
    return s.profit - renting_ratio * time;
}

static void flip(Solution &s, int item) {
    double sign = s.taken[item] ? -1 : 1;
    s.taken[item] = !s.taken[item];
    s.profit += sign * items[item].profit;
    s.weight += sign * items[item].weight;
    s.load[items[item].city] += sign * items[item].weight;
}

// Whether the change just made to `s` gains more than rounding could.
static bool gains(Solution &s) {
    double objective = evaluate(s);
    if (objective <= s.objective + 1e-11 * (s.profit + std::abs(s.objective))) return false;
    s.objective = objective;
    return true;
}

// Takes items that are valuable, light and near the end, for as long as that pays.
static Solution pack(const Tour &tour, double exponent) {
    Solution s{tour, vector<bool>(items.size()), vector<double>(tour.size())};
    s.objective = evaluate(s);
    vector<double> way_home(tour.size()), score;
    double way = 0;
    for (size_t i = tour.size(); i-- > 0;)
        way_home[tour[i]] = way += distance(tour[i], tour[(i + 1) % tour.size()]);
    for (const Item &item : items)
        score.push_back(std::pow(item.profit / (item.weight + 1e-9), exponent) /
                        (way_home[item.city] + 1));
    vector<int> order(items.size());
    std::iota(order.begin(), order.end(), 0);
    std::sort(order.begin(), order.end(), [&](int a, int b) { return score[a] > score[b]; });
    Solution best = s;
    for (size_t k = 0, batch = 1 + order.size() / 100; k < order.size(); k++) {
        if (s.weight + items[order[k]].weight <= capacity) flip(s, order[k]);
        if (k % batch == 0 && gains(s)) best = s;
    }
    return best;
}

static bool flip_items(Solution &s, double deadline) {
    bool gained = false;
    for (int item = 0; item < int(items.size()) && elapsed() < deadline; item++) {
        flip(s, item);
        if (gains(s))
            gained = true;
        else
            flip(s, item);
    }
    return gained;
}

// Moves each city next to one of its nearest, where that raises the objective.
static bool move_cities(Solution &s, double deadline) {
    bool gained = false;
    for (int city = 1; city < int(cities.size()) && elapsed() < deadline; city++)
        for (int near : cities[city].nearest)
            for (int after : {0, 1}) {
                Tour before = s.tour;
                s.tour.erase(std::find(s.tour.begin(), s.tour.end(), city));
                auto place = std::find(s.tour.begin(), s.tour.end(), near) + after;
                s.tour.insert(place == s.tour.begin() ? s.tour.end() : place, city);
                if (gains(s))
                    gained = true;
                else
                    s.tour = before;
            }
    return gained;
}

static void print_list(const vector<int> &numbers) {
    std::printf("[");
    for (size_t i = 0; i < numbers.size(); i++) std::printf(i ? ",%d" : "%d", numbers[i] + 1);
    std::printf("]\n");
}

int main(int count, char **arguments) {
    elapsed();
    if (count < 3 || !read_instance(arguments[1])) {
        std::fprintf(stderr, "usage: restarts INSTANCE.ttp SECONDS [SEED]\n");
        return 2;
    }
    double deadline = std::atof(arguments[2]);
    generator.seed(count > 3 ? std::strtoul(arguments[3], nullptr, 10) : std::random_device()());
    std::printf("[info] %zu cities, %zu items, %g s\n", cities.size(), items.size(), deadline);
    find_neighbours();

    Solution best;
    int restarts = 0;
    do {
        // A third of the time left, so that some remains for packing.
        Tour tour = short_tour(5 * int(cities.size()), (2 * elapsed() + deadline) / 3);
        Solution s;
        for (int direction = 0; direction < 2; direction++) {
            for (double exponent : {1.0, 2.0, 4.0, 8.0})
                if (Solution packed = pack(tour, exponent); packed.objective > s.objective)
                    s = packed;
            std::reverse(tour.begin() + 1, tour.end());
        }
        while (flip_items(s, deadline) || move_cities(s, deadline)) {
        }
        restarts++;
        if (s.objective > best.objective) {
            best = s;
            std::printf("[%.3f s] restart %d: objective %.2f\n", elapsed(), restarts, s.objective);
        }
    } while (elapsed() < deadline);

    vector<int> taken;
    for (int item = 0; item < int(items.size()); item++)
        if (best.taken[item]) taken.push_back(item);
    print_list(best.tour);
    print_list(taken);
    std::printf("[info] done after %d restarts\n", restarts);
}
